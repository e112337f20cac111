"""Random models made of copies of one channel, as text. Some have a flaw that spoils the symmetry."""

TOPS = ("vote", "vote", "vote", "and", "or", "pand", "por")


def symmetric_model(random, *, repair=False, most_events=9, restrictions=True):
    """Rows of channels. Each row has its own spares, and a trigger may reach a column, a row or everything."""
    while True:
        statements = _statements(random, repair, restrictions and not repair)
        if sum("lambda=" in line or "prob=" in line for line in statements) <= most_events:
            # The order of declaration is the rank.
            if random.random() < 0.6:
                random.shuffle(statements)
            return "toplevel top;\n" + "".join(f"{line};\n" for line in statements)


def _life(random, repair, coins=0.15):
    if random.random() < coins:
        return f"prob={random.choice((0.25, 0.5))}"
    life = f"lambda={random.choice((0.5, 1, 1))} dorm={random.choice((0, 0.5, 1))}"
    life += " phases=2" * (random.random() < 0.15) + " cov=0.75" * (random.random() < 0.05)
    return life + " repair=2" * (repair and random.random() < 0.8)


def _gate(random, name, inputs, kinds=TOPS):
    kind = random.choice(kinds)
    if kind == "vote":
        kind = f"{random.randint(1, len(inputs))}of{len(inputs)}"
    return f"{name} {kind} {' '.join(inputs)}"


def _channel(random, repair, pool, restrictions):
    """The statements of a channel `c@`, in which @ is its place, # its row and % its column."""
    lines, primary, spares, inputs = [f"p@ {_life(random, repair)}"], "p@", list(pool), ["g@"]
    if random.random() < 0.45:
        primary = "u@"
        lines += [
            _gate(random, "u@", ["p@", "d@"], ("or", "or", "or", "and", "pand")),
            f"d@ {_life(random, repair, 0.6)}",
        ]
        if random.random() < 0.3:
            lines[-2:-1] = ["u@ or p@ d@ e@", f"e@ {_life(random, repair, 0.6)}"]
    if not spares or random.random() < 0.25:
        spares.insert(random.randint(0, len(spares)), "b@")
        lines.append(f"b@ {_life(random, repair)}")
    lines.append(f"g@ wsp {primary} {' '.join(spares)}")
    extra = random.random()
    if extra < 0.3:
        inputs.append("v@")
        lines.append(f"v@ {_life(random, repair)}")
        if restrictions and random.random() < 0.3:
            lines.append(f"r@ {random.choice(('seq', 'mutex'))} v@ p@")
    elif extra < 0.4:
        inputs.append("h@")
        lines += ["h@ wsp q@ y", f"q@ {_life(random, repair)}"]
    elif extra < 0.5:
        inputs.append(random.choice(("k%", "k")))
    random.shuffle(inputs)
    priority = ("pand", "por") if repair else ("pand", "por", "pand-excl", "por-excl")
    return [*lines, _gate(random, "c@", inputs, ("or", "or", "and", *priority) if inputs[1:] else ("or",))]


def _statements(random, repair, restrictions):
    rows, columns = random.choice(((1, 2), (1, 3), (1, 3), (1, 4), (2, 2), (2, 2), (2, 3), (3, 2)))
    pool = [f"x{number}_#" for number in range(random.choice((0, 1, 1, 1, 2, 2, 3)))]
    if random.random() < 0.2:
        pool = [name.removesuffix("#") for name in pool]
    life = _life(random, repair)
    pattern = _channel(random, repair, pool, restrictions)
    pattern += [f"{name} {life if random.random() < 0.8 else _life(random, repair)}" for name in pool]
    pattern.append(_gate(random, "row#", [f"c#_{column}" for column in range(columns)]))
    targets = ["p@", "p@", "p@", "g@", *pool, *["q@", "b@"] * 2]
    declared = {line.split()[0] for line in pattern}
    for number in range(random.choice((0, 0, 1, 1, 2))):
        trigger = random.choice(("k", "k", "k%", "k#r", "c@", "row#"))
        dependents = {random.choice([name for name in targets if name in declared]) for _ in range(2)}
        pattern.append(
            f"f{number}_@ {random.choice(('fdep',) * 4 + ('pdep=0.5',))} {trigger} {' '.join(sorted(dependents))}"
        )
    words = {word for line in pattern for word in line.split()}
    pattern += [f"{name} {_life(random, repair)}" for name in ("k", "k%", "k#r", "y") if name in words]
    lines = [
        line.replace("@", "#_%").replace("#", str(row)).replace("%", str(column))
        for row in range(rows)
        for column in range(columns)
        for line in pattern
    ]
    lines = list(dict.fromkeys(lines))
    lines.append(_gate(random, "top", [f"row{row}" for row in range(rows)], TOPS if rows > 1 else ("or",)))
    primaries = " ".join(f"p{row}_{column}" for row in range(rows) for column in range(columns))
    if restrictions and random.random() < 0.1:
        lines.append(f"only mutex {primaries}")
    if repair and random.random() < 0.3:
        lines.append(f"visit insp {primaries} period=0.75" + random.choice(("", " phases=2")))
    return _flawed(random, lines) if random.random() < 0.3 else lines


def _flawed(random, lines):
    """One statement gets another rate, dormancy or kind, or two of its inputs change places."""
    number = random.randrange(len(lines))
    words = lines[number].split()
    if "=" not in words[-1] and len(words) > 3 and words[1] != "fdep" and "=" not in words[1]:
        words[-2:] = words[-2:][::-1] if len(words) > 4 or words[1] != "wsp" else words[-2:]
    changes = (("lambda=1", "lambda=2"), ("dorm=0.5", "dorm=0.25"), ("prob=0.5", "prob=0.125"), (" or ", " and "))
    line = " ".join(words)
    for old, new in changes:
        line = line.replace(old, new)
    return [*lines[:number], line, *lines[number + 1 :]]
