"""The bottom-up HERMREG model of Belgium's regions (Baudewyns and Lutgen, 2022), in variant mode.

`accounts` and `linkages` bring a release to the model's industries, `calibration` adds what a
release lacks, `equations` holds the model, and `variants` and `checks` run it. Sections, tables
and equations are cited by their numbers in Working Paper 1-22 of the Federal Planning Bureau.
"""
