"""Small synthetic examples, made to provoke ties, borders and other edge cases."""

import random

from tregion.experiments.checker.examples.example import Call, Example, routes_of


def random_example(chance: random.Random, methods: list[str]) -> Example:
    """Make a random example of these methods, in which ties, nested names and places on borders are common.

    They are common because the alphabet is small and the lattice is coarse.
    """
    alphabet = chance.choice(["ab", "ab c", "abcdef", "a人𠮷 "])
    count = chance.choice([0, 1, 5, 5, 20, 20, 100, 700])

    def word(longest: int) -> str:
        return "".join(chance.choices(alphabet, k=chance.randint(0, longest)))

    def coordinate() -> float:
        return chance.randint(-2, 18) / 2

    rows = [(word(9), chance.randint(0, 8), chance.randint(0, 8), chance.choice([0, 0.1, 1, 3])) for _ in range(count)]
    calls = []
    for method in chance.choices(methods, k=12):
        text = word(chance.choice([2, 6]))
        edits = chance.choice([0, 0, 0, 1, 1, 2, 3])
        ranking = {
            "at": (coordinate(), coordinate()),
            "k": chance.choice([1, 3, 10]),
            "alpha": chance.choice([0, 0.3, 0.5, 1]),
        }
        south, north = sorted([coordinate(), coordinate()])
        arguments = {
            "range": {"text": text, "box": (coordinate(), south, coordinate(), north), "tau": edits},
            "top_k": {"text": text, **ranking, "tau": edits},
            "keyword_top_k": {"text": text.replace(" ", ""), **ranking, "max_edits": edits},
        }[method]
        calls.append(Call(method, arguments, chance.choice(routes_of(method))))
    return Example(list(rows), calls)


def random_searches(chance: random.Random) -> Example:
    """Make a random example of searches among few, similar words, on a lattice with the date line and the poles."""
    alphabet = chance.choice(["ab", "abc", "ab1", "a人𠮷"])
    words = ["".join(chance.choices(alphabet, k=chance.randint(1, 10))) for _ in range(chance.choice([6, 40]))]

    def text() -> str:
        return "".join(word + chance.choice("   -'") for word in chance.choices(words, k=chance.randint(0, 3)))

    def point() -> tuple[float, float]:
        return chance.choice([-180, -179.5, -1, 0, 1, 178, 179.5, 180]), chance.choice([-90, -1, 0, 1, 2, 89, 90])

    rows = [(text(), *point(), chance.choice([0, 0.1, 3]), text()) for _ in range(chance.choice([0, 5, 20, 100, 700]))]
    calls = []
    for _ in range(12):
        typed = text()
        at = chance.randint(0, 8)
        typed = typed[:at] + typed[at : at + chance.randint(0, 2)][::-1] + typed[at + chance.randint(1, 2) :]
        arguments = {
            "text": typed[: len(typed) - chance.randint(0, 2)],
            "at": point(),
            "k": chance.choice([1, 3, 10]),
            "alpha": chance.choice([0, 0.3, 0.5, 1]),
            "tau": chance.choice([0, 1, 2, 2]),
            "half_km": chance.choice([1, 50, 5000]),
        }
        if chance.random() < 0.2:
            arguments["within_km"] = chance.choice([0, 100, 120, 15_000])
        if chance.random() < 0.2:
            (west, one), (east, other) = point(), point()
            arguments["box"] = west, min(one, other), east, max(one, other)
        calls.append(Call("search", arguments, chance.choice(["single", "batch"])))
    return Example(list(rows), calls)


def with_changes(chance: random.Random, example: Example) -> Example:
    """Turn an example into one that starts with some of its places, and adds and removes places between queries."""
    given = chance.randint(0, len(example.rows))
    first = example.rows[:given]
    present = list(range(given))
    calls = []
    for call in example.calls:
        added = example.rows[given:][: chance.choice([1, 3, 50])]
        present = [*present, *range(given, given + len(added))]
        given = given + len(added)
        removed = chance.sample(present, min(len(present), chance.choice([0, 1, 3, 20])))
        present = [place for place in present if place not in removed]
        calls += [Call("add", {"rows": added}), Call("remove", {"ids": removed}), call._replace(route="single")]
    return Example(first, calls)
