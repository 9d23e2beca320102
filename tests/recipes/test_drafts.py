"""A recipe that is drafted from the synthetic office's files alone."""


def drafted(office, irio):
    paths = office.write()
    result = irio("import", "draft", *paths, "--to", office.home / "draft.toml")
    assert result.returncode == 0, result.stderr
    office.recipe = (office.home / "draft.toml").read_text(encoding="utf-8")
    return " ".join(result.stdout.split())


def test_a_draft_gives_the_tables_of_the_written_recipe(office, irio):
    written = office.imported()
    said = drafted(office, irio)
    assert "The draft imports, with 3 regions" in said
    assert "'Services' could not be placed" in said
    assert 'sheet = "Use {year}"' in office.recipe
    office.change('# "Services" = "ISIC 69-82"', '"Services" = ["G", "O"]')
    tables = office.imported()
    for name in ("supply", "use", "primary_inputs", "regional_accounts"):
        assert tables[name] == written[name]


def test_what_is_not_placed_is_said_and_left_in_the_draft(office, irio):
    office.use[4][-2] = "Zapasy"
    office.files["notes.csv"] = "Some notes\non nothing\n"
    said = drafted(office, irio)
    assert "the columns 'Zapasy'" in said
    assert "notes.csv: no national or regional table was recognised" in said
    office.change('# not placed: "Zapasy"', 'P52 = "Zapasy"')
    assert office.imported()["use"]["C", "P52"] == 10


def test_households_under_a_heading_of_investment_are_investors(office, irio):
    office.use[3] += ["", "Consumption", "", "Fixed capital formation"]
    office.use[4][9:11] = ["Nonresidential", "Households' dwellings"]
    drafted(office, irio)
    assert office.imported()["use"]["C", "P51"] == 90


def test_a_draft_replaces_no_file(office, irio):
    paths = office.write()
    (office.home / "mine.toml").write_text("mine")
    assert irio("import", "draft", *paths, "--to", office.home / "mine.toml").returncode == 2
    assert (office.home / "mine.toml").read_text() == "mine"
