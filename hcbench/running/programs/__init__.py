"""Solvers that are programs, in any language. docs/other-languages.md gives the protocol."""
