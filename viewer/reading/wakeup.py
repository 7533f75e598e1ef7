from .background import WakeupPipe

__all__ = ["WakeupPipe"]
