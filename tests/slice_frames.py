"""One slice's search, with its frames in the units of the input."""

from gnuradio.codesync.receiver.slices import Memory, SliceSearch, frame_of


def frames_in(plan, *slices):
    """A list of frames for each slice. They are searched in order, as those of one stream."""
    search, memory, found = SliceSearch(plan), Memory(), []
    for piece in slices:
        detections, memory = search.search(piece, memory)
        found.append([frame_of(plan, detection) for detection in detections])
    return found
