"""How a Markov chain is told to users, with repair or without."""


def chain_detail(states: int, *, is_complete: bool, is_lumped: bool) -> str:
    count = f"{states:,} states" + " after lumping symmetric ones" * is_lumped
    return count if is_complete else f"the first {count}, the rest bounded"
