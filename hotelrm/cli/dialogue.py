"""The questions that ``hotelrm init`` asks at a terminal."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from hotelrm.bookings.questions import Blank, Choice, Question, column, filled, merged
from hotelrm.bookings.survey import Entry, survey
from hotelrm.settings.hotel import Hotel


def answered(hotel: Hotel, bookings: str, entries: list[Entry]) -> list[Entry]:
    """The entries once every question has its answer, or the person has stopped answering."""
    while question := _next_question(entries):
        try:
            answer = _ask(question)
            if not answer:
                break
            given = hotel.model_dump(mode="json", exclude_unset=True)
            hotel = Hotel.model_validate(merged(given, answer))
        except EOFError:
            break
        except ValidationError as error:
            print(f"That will not do: {error.errors()[0]['msg'].removeprefix('Value error, ')}")
        else:
            entries = survey(hotel, bookings)
    return entries


def _next_question(entries: list[Entry]) -> Question | None:
    if entries[0].offer:
        return Question(
            f"The export has {len(entries)} properties, and most have one or two units",
            (column("hotel", "", "plan them as one pool"), Choice({}, "plan each on its own")),
        )
    # An answer holds for every hotel, so what only one of several leaves open stays in the draft.
    asked = entries[0].questions if len(entries) == 1 else ()
    return next((x for x in asked if x.choices), None)


def _ask(question: Question) -> Mapping[str, Any]:
    """The settings of the chosen answer. None is a default: an empty line raises EOFError."""
    print(f"\n{question.text}.")
    choices, lines = question.choices, list(question.lines())
    chosen = choices[0]
    if len(choices) > 1 or filled(chosen.settings, lambda *_: None) == chosen.settings:
        for number, choice in enumerate(choices):
            settings = ", ".join(line for at, _, line, _ in lines if at == number)
            print(f"  {number + 1}. {': '.join(filter(None, (settings, choice.note)))}")
        numbered = {str(number): x for number, x in enumerate(choices, 1)}
        while (reply := _reply("Its number, or Enter to leave it open")) not in numbered:
            print(f"Give a number from 1 to {len(choices)}.")
        chosen = numbered[reply]
    replies: dict[int, str] = {}  # one blank may stand in two settings

    def fill(name: str, blank: Blank) -> str:
        if id(blank) not in replies:
            replies[id(blank)] = _reply(f"{name}{blank.hint and f' ({blank.hint})'}")
        return replies[id(blank)]

    return dict(filled(chosen.settings, fill))


def _reply(prompt: str) -> str:
    if reply := input(f"{prompt}: ").strip():
        return reply
    raise EOFError
