"""`python -m glimpy`"""

from glimpy.shell.cli import program

raise SystemExit(program())
