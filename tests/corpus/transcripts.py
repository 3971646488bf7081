"""Small transcripts for the readers' tests, and writers of ELAN's and Praat's files."""

from itertools import count
from xml.sax.saxutils import escape, quoteattr

from wsparse.corpus.formats.reading import read_text
from wsparse.corpus.segments import split_segments
from wsparse.corpus.spacing import text_of
from wsparse.tagging.tokenizer.tokenizer import Tokenizer


def untagged(path, **options):
    """The sentences of a file, split by rule, with whatever tags the file has."""
    return list(split_segments(read_text(path, **options), Tokenizer().split))


def comments(sentence):
    lines = (line[2:].partition(" = ") for _, line in sentence.other_lines if line[0] == "#")
    return {name: value for name, _, value in lines}


def turns(sentences):
    """Each sentence's speaker, times and text."""
    return [
        (comments(each).get("speaker_id"), comments(each).get("sent_timecode"), text_of(each))
        for each in sentences
    ]


def eaf(*tiers):
    """An ELAN file. A tier is its attributes, and then its annotations.

    One with times is `(start, end, text)`, where a string stands for a slot with no time. One that
    refers to another is `(the parent's index, text)`.
    """
    slots, ids, body, numbers = {}, {}, [], count(1)
    for attributes, *annotations in tiers:
        if isinstance(attributes, str):
            attributes = dict(zip(("TIER_ID", "PARENT_REF"), attributes.split("<"), strict=False))
        name, parent, last = attributes["TIER_ID"], attributes.get("PARENT_REF"), {}
        ids[name], rows = [], []
        for *place, text in annotations:
            ids[name].append(own := f"a{next(numbers)}")
            if len(place) == 2:
                start, end = (slots.setdefault(each, f"ts{len(slots)}") for each in place)
                kind, links = "ALIGNABLE", f'TIME_SLOT_REF1="{start}" TIME_SLOT_REF2="{end}"'
            else:
                kind, links = "REF", f'ANNOTATION_REF="{ids[parent][place[0]]}"'
                links += f' PREVIOUS_ANNOTATION="{last[place[0]]}"' if place[0] in last else ""
                last[place[0]] = own
            value = f"<ANNOTATION_VALUE>{escape(text)}</ANNOTATION_VALUE>"
            rows.append(
                f'<ANNOTATION><{kind}_ANNOTATION ANNOTATION_ID="{own}" {links}>{value}'
                f"</{kind}_ANNOTATION></ANNOTATION>"
            )
        listed = " ".join(f"{key}={quoteattr(value)}" for key, value in attributes.items())
        body += [f"<TIER {listed}>", *reversed(rows), "</TIER>"]  # the order must not matter
    times = [
        f'<TIME_SLOT TIME_SLOT_ID="{slot}"'
        + (f' TIME_VALUE="{x}"/>' if isinstance(x, int) else "/>")
        for x, slot in slots.items()
    ]
    return "\n".join(
        [
            '<?xml version="1.0" encoding="UTF-8"?>',
            '<ANNOTATION_DOCUMENT VERSION="3.0"><HEADER>',
            '<MEDIA_DESCRIPTOR MEDIA_URL="file:///field/owl%20tale.wav"/></HEADER>',
            *("<TIME_ORDER>", *times, "</TIME_ORDER>", *body, "</ANNOTATION_DOCUMENT>"),
        ]
    )


def textgrid(tiers, is_long=True):
    """A TextGrid of interval tiers, from their names and their `(start, end, text)`."""
    values = [("xmin", 0), ("xmax", 9), ("tiers?", "<exists>"), ("size", len(tiers))]
    for number, (name, intervals) in enumerate(tiers.items(), 1):
        values += [(f"item [{number}]:\nclass", '"IntervalTier"'), ("name", f'"{name}"')]
        values += [("xmin", 0), ("xmax", 9), ("intervals: size", len(intervals))]
        for place, (start, end, text) in enumerate(intervals, 1):
            quoted = text.replace('"', '""')
            values += [
                (f"intervals [{place}]:\nxmin", start),
                ("xmax", end),
                ("text", f'"{quoted}"'),
            ]
    lines = [f"{name} = {value} " if is_long else str(value) for name, value in values]
    return "\n".join(['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *lines, ""])


GLOSSED_EAF = eaf(
    ({"TIER_ID": "ref@A", "PARTICIPANT": "Ana"}, (0, 2000, "owls.1")),
    ("tx@A<ref@A", (0, "Kuwíta nalomi, sé.")),
    ("ft@A<ref@A", (0, "The owls sleep at night.")),
    ("wd@A<tx@A", (0, "kuwíta"), (0, "nalomi"), (0, "sé")),
    ("mb@A<wd@A", (0, "kuwí"), (0, "-ta"), (1, "na-"), (1, "lomi"), (2, "sé")),
    ("ge@A<mb@A", *enumerate(["owl", "PL", "3PL", "sleep", "at.night"])),
    ("ps@A<mb@A", *enumerate(["n", "sfx", "pfx", "v", "adv"])),
)
TEXTGRID = textgrid({"Ann": [(0, 1.5, 'say "owl" now'), (1.5, 2, "")], "Bo": [(1, 3, "an owl")]})
CHAT = """@UTF8
@Begin
@Participants:\tCHI Target_Child,
\tMOT Mother
@Media:\towls, audio
*CHI:\t&-um <the owl> [/] the owls (.) sleep
\tnow . \x151000_2500\x15
%mor:\tdet:art|the n|owl-PL v|sleep adv|now .
%eng:\tthey sleep
*MOT:\txxx .
*MOT:\tyes ?
@End
"""
SRT = """1
00:00:01,000 --> 00:00:03,000
<i>The owls</i>
sleep by

2
00:00:03,100 --> 00:00:05,000
day. [hoots] They hunt.
"""
VTT = """WEBVTT - Owls
Kind: captions

NOTE a remark
over two lines

STYLE
::cue { color: red }

first
00:01.000 --> 00:03.000 align:start
<v.loud Ann Lee>Owls &amp; <c.x>foxes</c> hunt.</v> <v Bo>Do they?
"""
WHISPER = """{"text": " Owls hunt by night.", "language": "en", "segments": [
{"id": 0, "start": 0.0, "end": 1.5, "text": " Owls hunt", "tokens": [1, 2]},
{"id": 1, "start": 1.5, "end": 2.25, "text": " by night.", "tokens": [3]}]}
"""
EXAMPLES = (
    "ID,Primary_Text,Analyzed_Word,Gloss,Part_Of_Speech,Translated_Text,Meta_Language_ID\n"
    r'owls.1,"Kuwíta nalomi, sé.",kuwí-ta\tna-lomi\tsé,owl-PL\t3PL-sleep\tat night,n\tv\tadv,'
    "The owls sleep at night.,en\n"
)
