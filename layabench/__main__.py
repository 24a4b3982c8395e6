"""``python -m layabench`` is the ``layabench`` command."""

from layabench.cli import main

if __name__ == "__main__":
    main()
