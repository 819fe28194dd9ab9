"""From a Python function to compiled code: tracing, derivatives and evaluation."""
