"""The binding to this package's C kernels."""

from dotleaf.formats.native import Kernels

bind = Kernels(__file__).bind
