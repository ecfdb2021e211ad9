"""``python -m tnsim`` is the ``tnsim`` command."""

from tnsim._cli import main

main()
