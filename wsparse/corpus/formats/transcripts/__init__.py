"""Transcripts of speech. Start at `utterances`, which is what each reader here gives.

`elan` and `textgrid` read files into `tiers`, and `tier_roles` tells what each tier holds. `chat`,
`subtitles` and `whisper` read formats that list their utterances one after another.
"""
