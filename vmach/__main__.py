import sys

from vmach.cli import console

if __name__ == "__main__":
    sys.exit(console())
