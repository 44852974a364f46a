"""`python -m sturnus_analysis` is `sturnus-analyse`."""

from .cli import main

raise SystemExit(main())
