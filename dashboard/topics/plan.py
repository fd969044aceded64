"""Whom do we invite, what do we gain, and what does it cost?"""
