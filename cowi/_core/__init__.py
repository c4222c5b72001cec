"""The compiled core. It sees arms as indices, and scores as whole half-points."""

try:
    from cowi._core.votes import outcomes as outcomes
except ImportError as error:
    raise ImportError(
        "cowi's compiled core is missing or was built for another Python. "
        "In a checkout, build it with `pip install -e .`. If cowi is already installed, "
        "leave the checkout's folder: its uncompiled sources hide the installed package."
    ) from error
