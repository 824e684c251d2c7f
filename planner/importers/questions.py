"""The questions a file can raise, and how an answer is matched to the options."""

from collections.abc import Sequence

from planner.lab.model.file_answers import FileAnswers, FileQuestion, Topic

ALL_SHEETS = "All sheets"


def choose(answers: FileAnswers, topic: Topic, options: Sequence[str], question: str, sheet: str | None = None) -> str:
    """The option that `answers` picks. Asks if there is no answer, or one that does not fit this file."""
    answer = answers.picks.get(topic)
    if answer is not None:
        if answer in options:
            return answer
        for option in options:
            if option.casefold() == answer.strip().casefold():
                return option
        question += f" '{answer}' is not one of the choices."
    raise FileQuestion(question, topic, options, sheet)


def numbered_apart(names: Sequence[str]) -> list[str]:
    """Makes names fit to be options: a second `Ct` becomes `Ct (2)`."""
    taken: dict[str, None] = {}
    counts: dict[str, int] = {}
    for name in names:
        unique = name
        while unique in taken:
            counts[name] = counts.get(name, 1) + 1
            unique = f"{name} ({counts[name]})"
        taken[unique] = None
    return list(taken)
