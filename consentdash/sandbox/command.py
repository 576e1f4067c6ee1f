"""`consentdash sandbox`: takes the developer's own settings, and makes the secrets that they lack."""

import argparse
import os
import sys
from pathlib import Path

from consentdash.config.environment import SETTING_PREFIXES, SettingError, load_env_file, optional
from consentdash.serving.ports import claim_port
from consents.sandbox import StandIn

from . import launch

FOLDER = Path("consentdash-sandbox")  # Not in CONSENTDASH_DATA_DIR, which holds the real data.
SECRETS_FILE = FOLDER / "secrets.env"

# A list of what may come in, so that a setting which is added later stays out until somebody has thought.
_TAKEN = {
    *launch.HOST_SECRETS,
    *(
        f"CONSENTDASH_{name}"
        for name in """
            HOST_SECRET_PREVIOUS EMBED_ORIGINS EVENTS_URL EVENTS_SECRET_PREVIOUS
            REDUNDANT_DATA DISPOSAL_DAYS POLICY_URL PURPOSE COLLECTION_FREQUENCY CONSUMER_TYPE
            APP_NAME APP_URL CONNECT SUPPORT_CONTACT LEGAL_NAME ACCREDITATION COMPLAINTS_URL
            LOGO_PATH THEME THEME_DIR BRAND_COLOR FONT RADIUS TIME_ZONE HOLIDAY_STATE
            EMAIL_FROM EMAILS_OFF EMAIL_SIGN_IN REMINDER_DAYS SIGN_IN_URL EXTRA_EVENTS
            SESSION_IDLE_MINUTES SESSION_MAX_MINUTES FRESH_SECONDS
        """.split()  # noqa: SIM905
    ),
}


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        prog="consentdash sandbox",
        description="Runs the dashboard with your app's settings, against a stand-in for Fiskil.",
    )
    parser.add_argument("--port", type=int, default=8000, help="0 picks a free one (default: %(default)s)")
    parser.add_argument("--host", default=launch.LOOPBACK, help="where to listen (default: %(default)s)")
    options = parser.parse_args(arguments)
    site = launch.Site(options.host, claim_port(options.host, options.port))

    load_env_file(Path(".env"))
    given = {name: value for name, value in os.environ.items() if name.startswith(SETTING_PREFIXES)}
    taken = {name: value for name, value in given.items() if name.removesuffix("_FILE") in _TAKEN}
    made = _secrets([name for name in launch.HOST_SECRETS if not optional(name)])

    def announce() -> None:
        lines = [f"The sandbox is at {site.origin}/sandbox/ (Ctrl-C stops it)"]
        if made:
            lines += [f"Give your app these. They are kept in {SECRETS_FILE}:", *_assignments(made)]
        if ignored := sorted(given.keys() - taken.keys()):
            lines.append(f"The sandbox does not use {', '.join(ignored)}.")
        print(*lines, sep="\n", flush=True)
        if not site.is_private:
            print(
                "Anybody who can reach this port can pull its levers and open its console.", file=sys.stderr
            )

    launch.run(site, FOLDER.resolve() / f"port-{site.port}", taken | made, announce, _welcome_everybody)


def _welcome_everybody(stand_in: StandIn) -> None:
    """The developer's app cannot register its people with the stand-in, as it would with Fiskil."""
    stand_in.switches.anybody_may_connect = True


def _secrets(names: list[str]) -> dict[str, str]:
    """The same ones as last time."""
    try:
        FOLDER.mkdir(mode=0o700, exist_ok=True)
        (FOLDER / ".gitignore").write_text("*\n")
        SECRETS_FILE.touch(mode=0o600)
        kept = dict(line.split("=", 1) for line in SECRETS_FILE.read_text().splitlines() if "=" in line)
        secrets = {name: kept.get(name) or launch.HOST_SECRETS[name]() for name in names}
        SECRETS_FILE.write_text("".join(f"{line}\n" for line in _assignments(kept | secrets)))
    except OSError as error:
        raise SettingError(
            f"the sandbox cannot write to ./{FOLDER}, so start it in another folder ({error.strerror})"
        ) from None
    return secrets


def _assignments(values: dict[str, str]) -> list[str]:
    return [f"{name}={value}" for name, value in values.items()]
