"""LGCP for QGIS: maps of intensity, with uncertainty, from located events."""


def classFactory(iface: object) -> object:
    """The entry point that QGIS calls. The import is here so that ``lgcp.core`` needs no QGIS."""
    from .lgcp_plugin.plugin import LgcpPlugin

    return LgcpPlugin()
