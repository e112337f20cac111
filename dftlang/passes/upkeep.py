"""Takes inspections, or all that restores an event, out of a tree."""

from dftlang.ir.model import Tree


def without_inspections(tree: Tree) -> Tree:
    """The same model: the events keep their schedules, which say all that the inspections did."""
    return tree.edited(remove=[inspection.name for inspection in tree.inspections()])


def without_repair(tree: Tree) -> Tree:
    """The tree in which nothing is ever restored."""
    lasting = [event._replace(repair=0.0, schedules=()) for event in tree.events() if event.is_restored]
    return without_inspections(tree).edited(lasting)
