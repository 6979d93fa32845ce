"""A software-in-the-loop testbed for spacecraft rendezvous with one camera."""

from pkgutil import extend_path

# The generated `alirod_gnc.msg` is installed apart from a checkout of the sources.
__path__ = extend_path(__path__, __name__)
__version__ = "0.1.0"
