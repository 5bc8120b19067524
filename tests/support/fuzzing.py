"""Seeded damage to bytes and to JSON values."""

ODD_VALUES = [
    None,
    True,
    -1,
    0,
    2**70,
    1e308,
    float("nan"),
    "",
    " ",
    "\ud800",
    "\x00",
    "0001-01-01T00:00:00Z",
    [],
    {},
    [[]],
]


def mangled_bytes(content, rng):
    at = rng.randrange(len(content))
    return rng.choice(
        [
            content[:at],
            content[:at] + bytes([content[at] ^ 1 << rng.randrange(8)]) + content[at + 1 :],
            content[:at] + rng.randbytes(rng.randint(1, 9)) + content[at:],
            content[:at] + content[at + rng.randint(1, 9) :],
        ]
    )


def mangled_json(value, rng):
    """A copy with one part dropped or replaced."""
    if isinstance(value, dict) and value and rng.random() < 0.95:
        key = rng.choice(sorted(value))
        rest = {name: part for name, part in value.items() if name != key}
        return rest if rng.random() < 0.15 else {**rest, key: mangled_json(value[key], rng)}
    if isinstance(value, list) and value and rng.random() < 0.8:
        return [mangled_json(value[0], rng), *value[1:]]
    return rng.choice(ODD_VALUES)
