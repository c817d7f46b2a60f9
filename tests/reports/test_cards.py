import re

import pytest
from bs4 import BeautifulSoup

import casevac
from casevac.core.errors import LimitError
from casevac.reports.page.cards import write_cards
from support.incidents import incident
from support.officers import text

CLASSES = [
    {"name": "red", "survival": {"half_life": 60}, "treatment_time": 60},
    {"name": "yellow", "survival": {"half_life": 200}, "treatment_time": 30},
    {"name": "green", "survival": 0.9, "treatment_time": 12},
]


def town(**changes):
    """The nearest hospital takes no red, and only the furthest two have helipads."""
    keys = {
        "classes": CLASSES,
        "locations": [
            {"name": "Site", "x": 0, "y": 0, "casualties": {"red": 9, "yellow": 9, "green": 14}}
        ],
        "facilities": [
            {"name": "Far", "x": 21.3, "y": 0, "beds": 3, "helipad": True},
            {"name": "Clinic", "x": 3.3, "y": 0, "beds": 1, "accepts": ["yellow", "green"]},
            {"name": "General", "x": 6.6, "y": 0, "beds": 2, "limit": {"red": 3}},
            {"name": "Middle", "x": 14.1, "y": 0, "beds": 1, "helipad": True},
        ],
        "vehicles": [
            {"name": "Van", "count": 4, "carries": {"red": 1, "yellow": 2, "green": 3}},
            {"name": "Air", "carries": {"red": 2}, "speed": "180 km/h", "needs_helipad": True},
        ],
        "timeline": [
            {"time": 30, "facility": "Middle", "beds": 4},
            {"time": 50, "facility": "Clinic", "beds": 0},
        ],
        "travel": {"speed": "60 km/h", "handling_time": 5, "return_trip": True},
    }
    return incident(**keys | changes)


def printed(cards, tmp_path):
    write_cards(cards, tmp_path / "cards.html")
    page = BeautifulSoup((tmp_path / "cards.html").read_text("utf-8"), "html.parser")
    return {text(card.h1): card for card in page.select(".card")}


def read(strip):
    """A hospital's name, its beds if the card gives them, and its cells."""
    beds = re.match(r"(\d+) bed", text(strip.h2.small))
    cells = {text(cell.small): float(text(cell.b)) for cell in strip.select(".cells > span")}
    return text(strip.h2.b), beds and int(beds[1]), cells


def number_under(cells, count):
    """What a crew reads for a count of patients."""
    for counts, number in cells.items():
        if counts != "more" and count <= (last := int(counts.split("–")[-1])):
            return number
    return cells[str(last)] + (count - last) * cells["more"]


def crew_with(cards):
    """A policy that does only what the printed cards say."""
    by_load = {
        (re.search(r": (\w+)", title)[1], text(vehicle)): (
            text(card.select_one(".count")),
            list(map(read, card.select(".strip"))),
        )
        for title, card in cards.items()
        for vehicle in card.select(".load b")
    }

    def priorities(state):
        s, counts = state.scenario, state.patients
        whom, strips = by_load[state.triage_class, state.vehicle]
        if "on the way" in whom:
            ahead = [name in whom or "casualties" not in whom for name in s.class_names]
            counts = counts - state.queued.sum(axis=1) + (state.queued + state.aboard) @ ahead
        row = [0.0] * len(s.facilities)
        for hospital, beds, cells in strips:
            j = s.facility_names.index(hospital)
            if beds in (None, state.beds[j]):
                row[j] = 1 / number_under(cells, counts[j])
        return [row]

    return priorities


@pytest.mark.parametrize("policy", ["soonest-bed", "pih-g"])
def test_crews_who_follow_the_printed_cards_make_the_policys_trips(policy, tmp_path):
    crew = crew_with(printed(casevac.cards(town(), policy), tmp_path))
    runs = casevac.simulate(town(), policies={"crew": crew, policy: policy}, replications=3)
    for replication in range(3):
        ours, theirs = (runs.log(name, replication).drop(columns="policy") for name in runs.values)
        assert ours.equals(theirs)


@pytest.mark.parametrize("policy", ["soonest-bed", "pih-g"])
def test_a_card_lists_only_where_its_class_and_vehicles_may_go(policy, tmp_path):
    made = casevac.cards(town(), policy)
    cards = printed(made, tmp_path)
    names = {title: map(text, card.select("h2 b")) for title, card in cards.items()}
    assert {title: list(dict.fromkeys(listed)) for title, listed in names.items()} == {
        "From Site: red": ["General", "Middle", "Far"],
        "From Site: red, by air": ["Middle", "Far"],
        "From Site: yellow": ["Clinic", "General", "Middle", "Far"],
        "From Site: green": ["Clinic", "General", "Middle", "Far"],
    }
    routes = {(r["class"], r["vehicles"], r["facility"]) for r in made.to_dict()["ranks"]}
    assert {route for route in routes if route[0] == "red"} == {
        *(("red", "Van", name) for name in ("General", "Middle", "Far")),
        *(("red", "Air", name) for name in ("Middle", "Far")),
    }
    assert "Limit for red: 3." in text(cards["From Site: red"])
    assert "Limit for" not in text(cards["From Site: green"])
    assert "Clinic closes at minute 50." in text(cards["From Site: green"])


def test_minutes_are_the_trip_and_the_wait():
    minutes = casevac.cards(town(), "soonest-bed").to_frame()["minutes"].sort_index()
    found = [minutes["Site", "General", count, "red", "Van", 2] for count in range(4)]
    assert found == pytest.approx([6.6, 6.6, 36.6, 66.6])


def test_each_card_says_what_the_cards_are_worth_in_their_order(tmp_path):
    """The van takes the green at 0 and the red at 20 and 40, who get the bed at 30 and 60."""
    made = casevac.cards(incident(), "soonest-bed", order="green,red")
    worth = made.to_frame("worth").loc["soonest-bed"]
    assert [worth["value red"], worth["value green"]] == pytest.approx([1 / 2 + 1 / 4, 2.7])
    for card in printed(made, tmp_path).values():
        assert "take green, then red" in text(card)
        assert "These cards follow the policy soonest-bed" in text(card)
        assert "Expected survivors in the whole incident: these cards 3.450" in text(card)


def test_a_value_with_a_reward_above_1_is_not_called_survivors(tmp_path):
    made = casevac.cards(incident(facilities=[{"name": "General", "beds": 1, "reward": 3}]))
    assert "urvivors" not in text(printed(made, tmp_path)["From Site: red"]) + str(made)


def test_cards_that_are_clearly_below_soonest_bed_say_so(tmp_path):
    made = casevac.cards("rail-crash", "pih-g")
    worth = made.to_frame("worth")["value red"]
    assert worth["pih-g"] < 0.95 * worth["soonest-bed"]
    assert (
        f"{1 - worth['pih-g'] / worth['soonest-bed']:.0%} less for red"
        in made.to_dict()["warnings"][-1]
    )
    assert all(
        "soonest-bed" in text(c.select(".warning")[0]) for c in printed(made, tmp_path).values()
    )


def test_a_class_with_no_card_gets_a_warning(tmp_path):
    made = casevac.cards(incident(vehicles=[{"name": "Van", "carries": {"green": 1}}]))
    (card,) = printed(made, tmp_path).values()
    assert "No vehicle in this plan can take the red casualties at Site" in text(card)


def test_cards_that_cannot_be_simulated_are_still_made(monkeypatch, tmp_path):
    def refuse(*_, **__):
        raise LimitError("It is too large.")

    monkeypatch.setattr("casevac.analysis.cards.simulate", refuse)
    card = printed(casevac.cards(town()), tmp_path)["From Site: red"]
    assert "What they are worth is not known: It is too large." in text(card)


def test_the_command_says_which_policy_the_cards_follow(command, tmp_path):
    casevac.save(town(), "town.toml")
    flags = "--policy", "nearest", "--cards", "cards.html", "--uncertainty", "wide"
    out = command("advise", "town.toml", *flags).out
    assert "follow soonest-bed, because there are no cards for nearest." in out
    page = (tmp_path / "cards.html").read_text("utf-8")
    assert page.count("follow the policy soonest-bed") == page.count("draws its own incident") == 4
