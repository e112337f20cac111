"""The Open-PSA Model Exchange Format. docs/formats.md says what is read and written."""
