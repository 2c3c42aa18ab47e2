"""The files of a result, from its figures and its pages."""
