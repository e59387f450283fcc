"""Readers of agency data: one module a format, each giving fixes or stop reports."""
