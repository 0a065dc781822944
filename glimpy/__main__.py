"""`python -m glimpy`"""

from glimpy.shell.cli import main

raise SystemExit(main())
