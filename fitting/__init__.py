"""From measured natural-convection profiles to fitted laws and figures.

Each name of __init__.pyi loads its module on first use, so that the command line starts quickly.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
