"""What can go wrong with a tool."""

import importlib.util
import warnings


class ToolMissing(RuntimeError):
    """A tool, a library or a board is not there. The message says how to get it."""


class ToolFailed(RuntimeError):
    """A tool ran and failed. The message has its first complaint, and `log` all that it printed."""

    def __init__(self, message: str, log: str = "") -> None:
        super().__init__(message)
        self.log = log


def require_sim_extra(*modules: str) -> None:
    """A plain install leaves out those of cocotb and its bus drivers that have no wheel for the system."""
    for module in modules:
        try:
            found = importlib.util.find_spec(module)
        except ImportError:
            found = None
        if not found:
            raise ToolMissing(
                f"{module} is not installed, as it has no wheel for this system. The sim extra builds it:"
                " pip install 'eccforge[sim]', or pip install '.[sim]' in a clone"
            )


def needs_fpga_extra(what: str) -> ToolMissing:
    return ToolMissing(
        f"{what} is not installed. It comes with the fpga extra: pip install 'eccforge[fpga]',"
        " or pip install '.[fpga]' in a clone"
    )


class OnceNote(UserWarning):
    """A wait that will not come again."""


def compiling_once(what: str) -> None:
    warnings.warn(f"compiling {what}; that happens once, and can take a while", OnceNote, stacklevel=2)
