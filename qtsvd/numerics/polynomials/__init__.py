"""Polynomials that approximate a gain, and the QSVT phases that apply them."""
