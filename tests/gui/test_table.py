from planner.gui import theme
from planner.gui.widgets.table import Column, TableView


def test_a_selection_by_the_program_is_never_the_users_even_from_inside_another(tech):
    table, picks = TableView("Numbers"), []
    table.show_rows(range(5), [Column("Number", str)])
    table.picked.connect(lambda: picks.append(table.selected()))
    table.selectionModel().currentChanged.connect(lambda: table.select([]))
    table.select([3])
    table.show_rows(range(4), [Column("Number", str)])
    assert picks == []

    table.selectRow(1)
    assert picks[-1] == [1]


def test_a_selected_positive_keeps_its_colour(tech):
    table = TableView("Results")
    table.show_rows(["positive"], [Column("Result", lambda row: "●●●●●", str)])
    table.select([0])
    image = table.grab().toImage()

    colours = {image.pixel(x, y) for x in range(100) for y in range(60)}
    assert {theme.colour("positive").rgb(), theme.colour("selected").rgb()} <= colours


def test_a_last_row_is_shown_whole_or_not_at_all(tech):
    def colours_of_the_fourth_row(share):
        top = 3 * table.rowHeight(0)
        table.resize(200, table.height() - table.viewport().height() + top + int(share * table.rowHeight(0)))
        image = table.viewport().grab().toImage()
        return {image.pixel(x, y) for x in range(100) for y in range(top, image.height())}

    table = TableView("Results")
    table.show_rows(["positive"] * 9, [Column("Result", lambda row: "█████", str)])
    table.show()

    assert theme.colour("positive").rgb() in colours_of_the_fourth_row(1)
    assert colours_of_the_fourth_row(0.6) == {table.palette().base().color().rgb()}
    table.close()
