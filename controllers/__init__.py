"""Control, reconciliation and pairing on a verified plant. Import the sub-package that you need."""
