"""A language model as the judge of answers. It needs cowi's `llm` extra."""

from cowi.llm._judge import Judge

__all__ = ["Judge"]
