"""The sections of the study file. docs/study-file.md describes every key."""
