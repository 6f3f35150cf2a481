"""The LDPC codes of standards. Each is a base matrix and a list of the columns that are sent."""

from tannery.codes.ldpc.standards.code import StandardLdpc
from tannery.codes.ldpc.standards.nr import nr_ldpc
from tannery.codes.ldpc.standards.wifi import wifi_ldpc

__all__ = ["StandardLdpc", "nr_ldpc", "wifi_ldpc"]
