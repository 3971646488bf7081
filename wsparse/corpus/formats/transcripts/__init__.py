"""Transcripts of speech. Start at `utterances`, which is what each reader here gives.

`elan` and `textgrid` read files into `tiers`, and `tier_roles` tells what each tier holds. `chat`,
`subtitles` and `whisper` have their utterances in a row.
"""
