"""What the matcher has still to decide, or to look through."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from perchwatch.analysis.matching import Suggestion
from perchwatch.survey import Match
from perchwatch.ui.matcher.season import Pair, Season


class Item(NamedTuple):
    """Items sort by time."""

    seconds: float
    pair: Pair


def item_for(season: Season, pair: Pair) -> Item:
    return Item(max(season.by_id[end].seconds for end in pair if end), pair)


class Worklist:
    """The latest suggestions, read against the decisions as they now stand: it need not wait for new ones."""

    def __init__(self, season: Season) -> None:
        self._season = season
        self._ranked: list[tuple[Suggestion, Pair, Item]] = []
        self._evidence: dict[Pair, Suggestion] = {}
        self._by_chain: dict[str, list[Suggestion]] = defaultdict(list)
        self._decisions: dict[tuple[str, str], tuple[Item, Pair]] = {}
        self._matched: set[str] = set()
        self._decided: set[Pair] = set()
        self.decided: list[Item] = []
        self.read_decisions()

    def take(self, suggestions: Iterable[Suggestion]) -> None:
        """The evidence for decided pairs is kept, so that an undone one is back at once."""
        season = self._season
        kept = [each for each, chains, _ in self._ranked if chains in self._decided]
        self._evidence, self._by_chain, self._ranked = {}, defaultdict(list), []
        for each in (*kept, *suggestions):
            if each.sighting_a in season.by_id and each.sighting_b in season.by_id:
                self._evidence[season.chains_of((each.sighting_a, each.sighting_b))] = each
        for chains, each in sorted(self._evidence.items(), key=lambda entry: -entry[1].probability):
            self._ranked.append((each, chains, item_for(season, (each.sighting_a, each.sighting_b))))
            for chain in chains:
                self._by_chain[chain].append(each)

    def read_sightings(self) -> None:
        """After a sighting is corrected or deleted, which may change the chains."""
        self._decisions.clear()
        self.take(list(self._evidence.values()))

    def read_decisions(self) -> None:
        season, known = self._season, self._decisions
        for key in known.keys() - season.decisions.keys():
            del known[key]
        for key in season.decisions.keys() - known.keys():
            if pair := season.pair_of(season.decisions[key]):
                known[key] = item_for(season, pair), season.chains_of(pair)
        self._decided = {chains for _, chains in known.values()}
        self._matched = {chain for (kind, _), (_, chains) in known.items() if kind == Match.kind for chain in chains}
        self.decided = sorted({item for item, _ in known.values()})

    def undecided(self, least_probability: float) -> list[Item]:
        """Each chain's likeliest open pair. Its rivals come forward if that is rejected."""
        taken, items = set(self._matched), []
        for each, chains, item in self._ranked:
            if each.probability < least_probability:
                break
            if chains[0] not in taken and chains[1] not in taken and chains not in self._decided:
                taken.update(chains)
                items.append(item)
        return sorted(items)

    def evidence(self, pair: Pair) -> Suggestion | None:
        return self._evidence.get(self._season.chains_of(pair)) if all(pair) else None

    def candidates(self, pair: Pair, *, open_only: bool = True) -> list[Suggestion]:
        """The suggestions for either of a pair's chains, likeliest first."""
        season = self._season
        found = {id(each): each for end in pair if end for each in self._by_chain.get(season.first_of(end), ())}

        def is_open(each: Suggestion) -> bool:
            chains = season.chains_of((each.sighting_a, each.sighting_b))
            return chains not in self._decided and self._matched.isdisjoint(chains)

        return sorted((each for each in found.values() if not open_only or is_open(each)), key=lambda e: -e.probability)
