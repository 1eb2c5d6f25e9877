"""The title of the case that is running, under which passes are counted and failures are reported."""

from ...harness.session import Failure, Session, Values


class Report:
    def __init__(self, session: Session) -> None:
        self._session = session
        self.title = "start-up"

    def passed(self, count: int = 1) -> None:
        """Count checks of the present case that have passed."""
        self._session.passed(self.title, count)

    def failure(
        self,
        reason: str = "",
        *,
        inputs: Values | None = None,
        expected: Values | None = None,
        actual: Values | None = None,
    ) -> Failure:
        """Return a failure of the present case, for the caller to raise."""
        what = f"{self.title}: {reason}" if reason else self.title
        return Failure(what, inputs, expected, actual)
