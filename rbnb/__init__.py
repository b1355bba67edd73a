"""Risk budgeting portfolios."""
