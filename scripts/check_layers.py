"""Lists the import cycles in src/: between its folders, and between the files or subfolders of each folder.

A file needs another if it names one of its items, in a `use` or in a path. An item belongs to the file that defines
it, whichever `mod.rs` re-exports it. Code under `#[cfg(test)]` is left out. A method call names no path, so an `impl`
block that lies in another file than its type is not seen from the caller's side.

The exit code is 1 if there are any cycles to list.
"""

import argparse
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent / "src"

# A path of Rust, split at `::`. That of a module starts below `crate`.
Names = tuple[str, ...]
# For one folder: which part needs which, and one item that it takes from it.
Graph = dict[str, dict[str, str]]

COMMENT_OR_LITERAL = re.compile(
    r"""//[^\n]* | /\*.*?\*/ | \b[bc]?r(\#*)".*?"\1 | "(?:\\.|[^"\\])*" | '(?:\\.[^']*|[^'\\])'""", re.DOTALL | re.VERBOSE
)
USE = re.compile(r"(\bpub(?:\([^)]*\))?\s+)?\buse\s+([^;]+);")
PATH = re.compile(r"\b\w+(?:::\w+)+")
DEFINITION = re.compile(r"^(?:pub\S*\s+)?(?:const\s+fn|struct|enum|trait|type|fn|const|static)\s+(\w+)", re.MULTILINE)


@dataclass
class Import:
    path: Names
    # The name that it goes by in the importing file: `*` for a glob.
    name: str
    is_export: bool


@dataclass
class Module:
    imports: list[Import]
    definitions: set[str]
    # The code without its comments, literals, tests and `use` declarations.
    body: str


def end_of_item(code: str, start: int) -> int:
    """Where the item, field or statement that begins at `start` ends."""
    depth = 0
    for position in range(start, len(code)):
        character = code[position]
        depth += (character in "{([") - (character in "})]")
        if depth < 0:
            return position
        if depth == 0 and (character in ";}" or code.startswith(",\n", position)):
            return position + 1
    return len(code)


def split_off_tests(code: str) -> tuple[str, list[str]]:
    """The code without its test items, and the names of the test modules that it declares."""
    test_modules = []
    while (start := code.find("#[cfg(test)]")) >= 0:
        end = end_of_item(code, start)
        test_modules += re.findall(r"\bmod (\w+);", code[start:end])
        code = code[:start] + code[end:]
    return code, test_modules


def flatten(tree: str, is_export: bool) -> Iterator[Import]:
    """The imports of a tree such as `a::{self, b::{c, d as e}}`."""
    prefixes: list[Names] = [()]
    for text, delimiter in re.findall(r"([^{},]*)([{},]|$)", tree):
        written, _, alias = text.strip().partition(" as ")
        path = prefixes[-1] + tuple(name for name in written.split("::") if name)
        if delimiter == "{":
            prefixes.append(path)
            continue
        if written:
            path = path[:-1] if path[-1] == "self" else path
            yield Import(path, alias or path[-1], is_export)
        if delimiter == "}":
            prefixes.pop()


def read_modules(source: Path) -> dict[Names, Module]:
    modules = {}
    test_modules: list[Names] = []
    for file in sorted(source.rglob("*.rs")):
        names = file.relative_to(source).with_suffix("").parts
        if names == ("main",):
            continue
        names = names[:-1] if names[-1] == "mod" or names == ("lib",) else names
        code, tests = split_off_tests(COMMENT_OR_LITERAL.sub(" ", file.read_text(encoding="utf-8")))
        test_modules += [(*names, test) for test in tests]
        imports = [each for public, tree in USE.findall(code) for each in flatten(tree, bool(public))]
        modules[names] = Module(imports, set(DEFINITION.findall(code)), USE.sub("", code))
    return {names: module for names, module in modules.items() if not any(is_within(names, test) for test in test_modules)}


def is_within(module: Names, folder: Names) -> bool:
    return module[: len(folder)] == folder


@dataclass
class Target:
    module: Names
    # Whether the path names the module itself, and not an item in it.
    is_module: bool


@dataclass
class Crate:
    modules: dict[Names, Module]

    def resolve(self, origin: Names, path: Names, seen: frozenset[Names] = frozenset()) -> Target | None:
        """Where a path that is written in `origin` leads. `None` if it leaves the crate."""
        target: Target | None = Target(origin, True)
        for name in path:
            if target is None or not target.is_module or name == "*":
                break
            target = self.look_up(target.module, name, seen)
        return target

    def look_up(self, origin: Names, name: str, seen: frozenset[Names]) -> Target | None:
        """What one name means in a module. `seen` has the look-ups under way, as globs may go round in a circle."""
        keywords: dict[str, Names] = {"crate": (), "self": origin, "super": origin[:-1]}
        if name in keywords:
            return Target(keywords[name], True)
        if (*origin, name) in self.modules:
            return Target((*origin, name), True)
        module = self.modules[origin]
        if name in module.definitions:
            return Target(origin, False)
        if (*origin, name) in seen:
            return None
        paths = [each.path for each in module.imports if each.name == name]
        paths = paths or [(*each.path[:-1], name) for each in module.imports if each.name == "*"]
        targets = (self.resolve(origin, path, seen | {(*origin, name)}) for path in paths)
        return next((target for target in targets if target), None)

    def needs(self, origin: Names) -> Iterator[tuple[Names, str]]:
        """The modules that a module needs, each with the path by which it does."""
        module = self.modules[origin]
        words = set(re.findall(r"\w+", module.body))
        paths = [tuple(path.split("::")) for path in PATH.findall(module.body)]
        for each in module.imports:
            if each.name == "*":
                paths += [(*each.path[:-1], word) for word in sorted(words - module.definitions)]
                continue
            target = self.resolve(origin, each.path)
            only_exports_a_child = each.is_export and each.name not in words and target and is_within(target.module, origin)
            if not only_exports_a_child:
                paths.append(each.path)
        for path in paths:
            target = self.resolve(origin, path)
            if target and not target.is_module:
                yield target.module, "::".join(path)

    def part(self, module: Names, folder: Names) -> str:
        """The file or subfolder of `folder` that holds a module."""
        if module == folder:
            return "mod.rs" if folder else "lib.rs"
        child = module[: len(folder) + 1]
        is_folder = any(other != child and is_within(other, child) for other in self.modules)
        return child[-1] + ("/" if is_folder else ".rs")

    def graphs(self) -> dict[Names, Graph]:
        """Each need counts in the innermost folder that holds both of its ends."""
        graphs: dict[Names, Graph] = defaultdict(lambda: defaultdict(dict))
        for origin in self.modules:
            for needed, path in self.needs(origin):
                if needed == origin:
                    continue
                folder = origin
                while not is_within(needed, folder):
                    folder = folder[:-1]
                example = f"{'::'.join(origin) or 'crate'} uses {path}"
                graphs[folder][self.part(origin, folder)].setdefault(self.part(needed, folder), example)
        return graphs


def shortest_cycle(graph: Graph, first: str, second: str) -> list[str] | None:
    """The shortest cycle that begins with the step from `first` to `second`, by breadth-first search."""
    routes = [[first, second]]
    reached = {second}
    for route in routes:
        for part in graph.get(route[-1], {}):
            if part == first:
                return route
            if part not in reached:
                reached.add(part)
                routes.append([*route, part])
    return None


def cycles(graph: Graph) -> list[list[str]]:
    """A shortest cycle through each need that lies on one, the shortest first."""
    found = {}
    for first, needed in graph.items():
        for second in needed:
            if cycle := shortest_cycle(graph, first, second):
                found[frozenset(cycle)] = cycle
    return sorted(found.values(), key=lambda cycle: (len(cycle), cycle))


def is_wanted(folder: Names, cycle: list[str], wanted: list[Names]) -> bool:
    """Whether a cycle lies in one of the wanted folders, or passes through one."""
    parts = [(*folder, part.removesuffix("/").removesuffix(".rs")) for part in cycle]
    return not wanted or any(is_within(part, each) for part in parts for each in wanted)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="*", help="list only the cycles in or through these, such as benders/master")
    crate = Crate(read_modules(SOURCE))
    wanted = [Path(folder.removeprefix("src/")).with_suffix("").parts for folder in parser.parse_args().folders]
    for folder in wanted:
        if folder not in crate.modules:
            parser.error(f"src/ has no folder {'/'.join(folder)}")

    count = 0
    for folder, graph in sorted(crate.graphs().items()):
        for cycle in cycles(graph):
            if is_wanted(folder, cycle, wanted):
                count += 1
                print(f"{'/'.join(('src', *folder))}: {' -> '.join([*cycle, cycle[0]])}")
                for first, second in zip(cycle, [*cycle[1:], cycle[0]]):
                    print(f"    {graph[first][second]}")
    print(f"Import cycles: {count}")
    return int(count > 0)


if __name__ == "__main__":
    sys.exit(main())
