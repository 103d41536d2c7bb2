"""Correcting a hindcast's Hs and periods, by a measured campaign or by the user's judgement."""
