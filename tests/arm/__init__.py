"""Checks that every C kernel gives the same bytes on ARM as on this machine.

A small workload runs here while its kernel calls are recorded. A cross-compiled driver then makes
the same calls under qemu-user. A new kernel is picked up by itself, once the workload reaches it.
"""
