"""Flows of two shares, or of four and more, which the planar methods cannot take."""
