"""The econometric model of the canton of Vaud (Mattei, 1981), run as variants around its data."""
