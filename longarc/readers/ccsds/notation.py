"""Parsing the two notations of CCSDS orbit data messages, KVN and XML, into segments of keywords and values.

Only the keywords that an orbit needs are required, because public catalogues omit some that the standard makes
mandatory. A keyword that is neither used nor known to be irrelevant is named in a warning.

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023), tables 3-1 to 5-3.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from longarc.core.errors import InputError
from longarc.core.text import limits
from longarc.core.text.strings import plain, quoted
from longarc.readers.fields.columns import columns_of, recognise
from longarc.readers.fields.record import Record
from longarc.readers.reading import Location, Reading, key_pattern, report_unused
from longarc.readers.tables.table import layout_of

Keywords = dict[str, str]

STATE_KEYWORDS = ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_KVN_START = re.compile(r"^[ \t]*(CCSDS_\w+_VERS[ \t]*=|META_START|(X_DOT|MEAN_MOTION)[ \t]*=)", re.M | re.I)
_VERSION = re.compile(r"CCSDS_(\w+)_VERS")
_OCM_BLOCKS = ("TRAJ", "PHYS", "COV", "MAN", "PERT", "OD", "USER")
_KEYWORD = re.compile(r"[A-Z][A-Z0-9_]*")


@dataclass
class MessageSegment:
    """The part of a message that describes one object. `kind` is "OMM", "OPM", "OEM" and so on, or "" if it is not
    stated.
    """

    kind: str
    line: int
    keywords: Keywords = field(default_factory=dict)
    manoeuvres: list[Keywords] = field(default_factory=list)
    states: list[tuple[int, str]] = field(default_factory=list)  # an OEM's data lines, with their numbers
    comments: list[str] = field(default_factory=list)
    user_defined: list[str] = field(default_factory=list)  # the names of those parameters that have a value
    blocks: set[str] = field(default_factory=set)  # the blocks in an OCM, such as "MAN"
    trajectories: list["MessageSegment"] = field(default_factory=list)  # an OCM's blocks of states
    fault: str | None = None

    def enter(self, block: str, line: int) -> "MessageSegment | None":
        """Start a block of an OCM, and return the segment that collects its keywords, or None if the block
        is skipped.
        """
        self.blocks.add(block)
        if block == "TRAJ":
            self.trajectories.append(MessageSegment("OEM", line))
            return self.trajectories[-1]
        return self if block in ("PHYS", "USER") else None

    def add(self, keyword: str, value: str) -> None:
        if keyword == "COMMENT" and self.kind in ("OEM", ""):
            self.comments.append(plain(value[:200]))
        if keyword.startswith("USER_DEFINED") and value:
            self.user_defined.append(keyword.removeprefix("USER_DEFINED_"))
        if keyword == "COMMENT" or keyword.startswith("USER_DEFINED"):
            return
        keywords = self.keywords
        if keyword.startswith("MAN_"):
            if not self.manoeuvres or keyword in self.manoeuvres[-1]:
                self.manoeuvres.append({})
                limits.MANOEUVRES.check(len(self.manoeuvres))
            keywords = self.manoeuvres[-1]
        if keywords.setdefault(keyword, value) != value:
            self.fault = self.fault or f"{keyword} is given twice, as {quoted(keywords[keyword])} and {quoted(value)}."
        limits.COLUMNS.check(len(keywords))


def is_kvn(text: str) -> bool:
    return bool(_KVN_START.search(text, 0, 100_000))


def kvn_segments(lines: list[str]) -> Iterator[MessageSegment]:
    """Yield the segments of one KVN message, or of several concatenated. Text above the first keyword is ignored."""
    segment: MessageSegment | None = None
    in_covariance = False
    block = ""
    target = None
    for number, raw in enumerate(lines, 1):
        keyword, equals, value = raw.partition("=")
        keyword, value = plain(keyword).upper(), value.strip()
        if segment and keyword.startswith("COMMENT"):
            segment.add("COMMENT", raw.strip()[len("COMMENT") :])
        if not (keyword or equals) or keyword.startswith(("COMMENT", "#")) or keyword == "META_STOP":
            continue
        if block:
            if keyword == f"{block}_STOP":
                block = ""
            elif target and equals:
                target.add(keyword, value)
            elif target:
                target.states.append((number, keyword))
            continue
        if segment and segment.kind == "OCM" and keyword.removesuffix("_START") in _OCM_BLOCKS:
            target = segment.enter(block := keyword.removesuffix("_START"), number)
            continue
        version = _VERSION.fullmatch(keyword)
        is_next_object = segment and keyword in ("OBJECT_NAME", "META_START") and "OBJECT_NAME" in segment.keywords
        if version or is_next_object:
            if segment:
                yield segment
            segment = MessageSegment(version[1] if version else segment.kind if segment else "", number)
            in_covariance = False
        if keyword in ("COVARIANCE_START", "COVARIANCE_STOP"):
            in_covariance = keyword == "COVARIANCE_START"
        elif in_covariance or keyword == "META_START":
            continue
        elif equals and _KEYWORD.fullmatch(keyword):
            segment = segment or MessageSegment("", number)
            segment.add(keyword, value)
        elif segment and keyword[:1].isdecimal() and segment.kind in ("OEM", ""):
            segment.states.append((number, keyword))
        elif segment and not segment.states:
            segment.fault = segment.fault or f"line {number}, {quoted(raw)}, is not of the form KEYWORD = value."
    if segment:
        if unclosed := "COVARIANCE" if in_covariance else block:
            segment.fault = segment.fault or f"{unclosed}_START has no {unclosed}_STOP."
        yield segment


def xml_segments(text: str) -> list[MessageSegment]:
    """Return the segments of an XML message or a combined NDM. If the XML is malformed, the last segment
    has the fault.
    """
    if re.search(r"<(!doctype )?html\b", text[:1000], re.IGNORECASE):
        raise InputError("it is a web page. Did a download fail, or ask for a login?")
    reader = _XmlReader()
    start = text.index("<")
    declaration = re.compile(r"<\?xml[^>]*>").match(text, start)
    if declaration:  # it is decoded already; blank lines or a wrong encoding here are no reason to refuse it
        text = "\n" * text.count("\n", 0, declaration.end()) + text[declaration.end() :]
    try:
        reader.parser.Parse(text.encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        broken = reader.segment or MessageSegment(reader.kind, error.lineno)
        broken.fault = (
            f"the XML is broken at line {error.lineno}: {expat.ErrorString(error.code)}. Nothing after that was read."
        )
        reader.segments.append(broken)
    if not reader.segments and not reader.kind and reader.root != "NDM":
        raise InputError(f"it is XML, but its root is {quoted(reader.root.lower())} and not a CCSDS message.")
    return reader.segments


class _XmlReader:
    """A streaming XML parser that collects segments. It refuses a DOCTYPE, the only place where entities can be
    defined.
    """

    def __init__(self) -> None:
        self.segments: list[MessageSegment] = []
        self.segment: MessageSegment | None = None
        self.kind = self.root = ""
        self.target: MessageSegment | None = None  # the segment, or one of an OCM's trajectories
        self.path: list[str] = []
        self.text: list[str] = []
        self.units: str | None = None
        self.parameter = ""  # the name of the current user-defined parameter
        self.state: Keywords = {}
        self.state_line = 0
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = self.refuse_doctype
        self.parser.StartElementHandler = self.start
        self.parser.CharacterDataHandler = self.text.append
        self.parser.EndElementHandler = self.end

    def refuse_doctype(self, *_: object) -> None:
        raise InputError("its XML has a DOCTYPE, which could define entities. longarc never expands those; remove it.")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2].upper()
        self.path.append(tag)
        self.root = self.path[0]
        limits.NESTING.check(len(self.path))
        self.text.clear()
        self.units = attributes.get("units")
        if tag == "USER_DEFINED":
            self.parameter = attributes.get("parameter", "")
        if len(tag) == 3 and tag.endswith("M") and tag != "NDM" and not self.segment:
            self.kind = tag
        elif tag == "SEGMENT":
            self.segment = self.target = MessageSegment(self.kind, self.parser.CurrentLineNumber)
        elif self.segment and self.kind == "OCM" and tag in _OCM_BLOCKS:
            self.target = self.segment.enter(tag, self.parser.CurrentLineNumber)
        elif tag == "STATEVECTOR":
            self.state, self.state_line = {}, self.parser.CurrentLineNumber

    def end(self, _: str) -> None:
        tag, value = self.path.pop(), "".join(self.text).strip()
        self.text.clear()
        if not self.segment or ("COVARIANCEMATRIX" in self.path and (self.kind != "OPM" or tag[0] != "C")):
            return
        if value and self.units:
            value = f"{value} [{self.units}]"
        if tag == "SEGMENT":
            self.segments.append(self.segment)
            limits.RECORDS.check(len(self.segments))
            self.segment = None
        elif self.kind == "OEM" and tag == "STATEVECTOR":
            cells = ("".join(self.state.get(keyword, "missing").split()) for keyword in STATE_KEYWORDS)
            self.segment.states.append((self.state_line, " ".join(cells)))
        elif self.kind == "OEM" and self.path[-1] == "STATEVECTOR" and tag in STATE_KEYWORDS:
            self.state[tag] = re.sub(r"(?<=\d) (?=\d\d:)", "T", value)
        elif self.kind == "OEM" and self.path[-1] == "STATEVECTOR":
            self.segment.keywords.setdefault(tag, value)  # an acceleration, or a tag to be named as unused
            limits.COLUMNS.check(len(self.segment.keywords))
        elif tag == "USER_DEFINED":
            self.segment.add(f"USER_DEFINED_{self.parameter}", value)
        elif self.target and tag == "TRAJLINE":
            self.target.states.append((self.parser.CurrentLineNumber, value))
        elif self.target and value:
            self.target.add(tag, value)


# The span, the interpolation and the covariance are read elsewhere, where they bear on the orbit.
_IRRELEVANT = key_pattern(
    "gm agom covrefframe c[xyz](dot)?[xyz](dot)? (useable)?(start|stop)time interpolation(degree)? [xyz]ddot"
)


def record_in(keywords: Keywords, place: Location, reading: Reading) -> Record:
    """Return the record of the fields that a segment's keywords give."""
    values = list(keywords.values())
    return Record(place, layout_of(columns_of(list(keywords)), [values], reading), values)


def require(keywords: Keywords, *required: str) -> None:
    if absent := [keyword for keyword in required if not keywords.get(keyword)]:
        raise InputError(f"the message has no {', '.join(absent)}.")


def report_unused_keywords(segment: MessageSegment, reading: Reading) -> None:
    """Report the keywords that correspond to no field. Those that do are checked when the record becomes an orbit."""
    report_unused(reading, [key for key in segment.keywords if not recognise(key)], _IRRELEVANT)
    report_unused(reading, segment.user_defined)
    if segment.manoeuvres and (segment.kind == "OEM" or segment.states):
        report_unused(reading, segment.manoeuvres[0])
