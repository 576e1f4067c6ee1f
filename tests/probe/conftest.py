import re
from dataclasses import dataclass

import pytest
from django.core.management import CommandError, call_command

from consents.probe import trial
from tests.support.cast import OWNER, STRANGER


@dataclass
class Run:
    output: str  # Both streams, and the closing error.
    exit_code: int

    @property
    def answers(self):
        """Each question's mark and text, unwrapped."""
        blocks = re.findall(r"^(ok|FIX|\?) +(.+)\n((?: +.+\n)+)", self.output, re.MULTILINE)
        return {question: f"{mark} {' '.join(text.split())}" for mark, question, text in blocks}

    def on(self, words):
        [answer] = [answer for question, answer in self.answers.items() if words in question]
        return answer


@pytest.fixture
def probe(fiskil, capsys, monkeypatch):
    """Runs the command. Unless a test asks for the database, any query fails it."""
    monkeypatch.setattr(trial, "WATCH_SECONDS", 3)
    monkeypatch.setattr(trial, "PAUSE_SECONDS", 0.2)

    def run(*arguments, end_user_id=OWNER, **switches):
        vars(fiskil.switches).update(switches)
        exit_code, error = 0, ""
        try:
            call_command("probe", end_user_id, *arguments)
        except CommandError as failure:
            exit_code, error = failure.returncode, str(failure)
        except SystemExit as ending:
            exit_code = ending.code
        return Run("".join(capsys.readouterr()) + error, exit_code)

    return run


@pytest.fixture
def row(fiskil):
    """The owner's ongoing consent, in a team that also holds their once-off one and a stranger's."""
    ongoing = fiskil.add(OWNER, age_days=100)
    fiskil.add(STRANGER, age_days=50)
    fiskil.add(OWNER, age_days=0, days=1)
    return ongoing
