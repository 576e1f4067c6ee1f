"""Why a sign-in did not happen. Each message is shown to the person, so it holds no secret."""


class SignInFailed(Exception):
    pass


class NotStartedHere(SignInFailed):
    """This browser has no sign-in under way."""


class ProviderProblem(SignInFailed):
    """The provider, or our settings for it, did not work. We do not know who was signing in."""


class NoAccess(SignInFailed):
    """The provider said who they are, and they may not use the console."""


class AskAgain(Exception):
    """The browser should go back to the provider, at `url`."""

    def __init__(self, url: str) -> None:
        self.url = url
