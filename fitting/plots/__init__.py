"""Figures of the channel models, power laws and predictions. A fit's own are its methods.

Each function draws on `ax`, or on a new pyplot figure. None changes matplotlib's global settings.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
