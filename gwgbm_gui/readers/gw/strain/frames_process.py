"""The process that reads frame files for `frames`: one JSON line in, and one out."""

import base64
import json
import os
import sys
from typing import Any

import lal
import lalframe
import numpy as np

from gwgbm_gui.readers.gw.strain.series import strain_names


class _Frames:
    """An open file: its channel names, each frame's GPS span, and their data."""

    def __init__(self, path: str) -> None:
        raw = lalframe.FrameUFrFileOpen(path, "r")
        contents = lalframe.FrameUFrTOCRead(raw)
        self.names = [
            getattr(lalframe, f"FrameUFrTOCQuery{kind}Name")(contents, index)
            for kind in ("Proc", "Sim", "Adc")
            for index in range(getattr(lalframe, f"FrameUFrTOCQuery{kind}N")(contents))
        ]
        self.spans: list[tuple[float, float]] = []
        for frame in range(lalframe.FrameUFrTOCQueryNFrame(contents)):
            start = sum(lalframe.FrameUFrTOCQueryGTimeModf(contents, frame))
            self.spans.append((start, start + lalframe.FrameUFrTOCQueryDt(contents, frame)))
        del contents, raw
        self._file = lalframe.FrFileOpenURL(path)

    def _overlapping(self, start: float, end: float) -> list[int]:
        return [i for i, (first, last) in enumerate(self.spans) if first <= end and last > start]

    def _series(self, name: str, frame: int) -> Any:
        kinds = {lal.D_TYPE_CODE: "REAL8", lal.S_TYPE_CODE: "REAL4"}
        kinds |= {lal.I4_TYPE_CODE: "INT4", lal.U4_TYPE_CODE: "UINT4"}
        kind = kinds[lalframe.FrFileQueryChanType(self._file, name, frame)]
        return getattr(lalframe, f"FrFileRead{kind}TimeSeries")(self._file, name, frame)

    def contents(self) -> dict[str, Any]:
        """Each frame's span, and the samples that each strain channel has in the first."""
        length = lalframe.FrFileQueryChanVectorLength
        names = strain_names(self.names)
        return {"spans": self.spans, "lengths": {n: int(length(self._file, n, 0)) for n in names}}

    def samples(self, name: str, start: float, rate: float, count: int) -> str:
        """Samples as base64 of float64. A frame is compressed whole, so it is expanded whole."""
        values = np.full(count, np.nan)
        for frame in self._overlapping(start, start + count / rate):
            series = self._series(name, frame)
            offset = round((float(series.epoch) - start) * rate)
            part = series.data.data[max(-offset, 0) : max(count - offset, 0)]
            values[max(offset, 0) : max(offset, 0) + len(part)] = part
        return base64.b64encode(values.tobytes()).decode()

    def mask_at(self, name: str, time: float) -> float | None:
        """A state channel's value, if the file has that channel and time."""
        for frame in self._overlapping(time, time) if name in self.names else ():
            series = self._series(name, frame)
            return float(series.data.data[int((time - float(series.epoch)) / series.deltaT)])
        return None


def _serve() -> None:
    """Answer until the input closes. Any fault ends the process, which the caller reports."""
    with os.fdopen(os.dup(1), "w") as answers:
        os.dup2(2, 1)  # The library prints to standard output.
        for line in sys.stdin:
            path, question, *arguments = json.loads(line)
            answer = getattr(_Frames(path), question)(*arguments)
            print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    _serve()
