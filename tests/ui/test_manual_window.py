"""The manual's window."""


def test_a_search_keeps_only_the_groups_that_have_a_match(analyst):
    analyst.window.show_manual("tutorial.md")
    manual = analyst.window.manual
    groups = [manual.contents.topLevelItem(i) for i in range(manual.contents.topLevelItemCount())]
    analyst.bot.keyClicks(manual.search, "import-linter")
    assert [group.text(0) for group in groups if not group.isHidden()] == ["For IT and developers"]
    assert manual.text.toPlainText().startswith("Architecture")
    manual.search.clear()
    assert not any(group.isHidden() for group in groups)
