"""``python -m satsmith``."""

from satsmith.cli import run

if __name__ == "__main__":
    run()
