from graphlib import TopologicalSorter

import grimp


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count too. A failure lists the modules of the circle."""
    graph = grimp.build_graph(
        "core", "dashboard", exclude_type_checking_imports=True, cache_dir=None
    )
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "core.study" in TopologicalSorter(imports).static_order()
