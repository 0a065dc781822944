"""Tests and intervals, for any kind of fit."""
