"""Proposing a layout: find rival outlines of the table, draft each, and weigh them by what they yield."""
