"""The steps that ask what to do."""
