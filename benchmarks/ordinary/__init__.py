"""Seeded random cases of the kinds that users bring, and checks of their results that need no reference."""
