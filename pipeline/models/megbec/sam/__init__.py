"""The multiregional social accounting matrix (§2). `build.build_sam` is the way in."""
