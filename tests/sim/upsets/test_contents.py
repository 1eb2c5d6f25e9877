"""A memory whose contents are written out word by word, as `protect` writes them."""

import pytest

from eccforge.sim import Rtl, upset
from support import grows_linearly

RAM = """
module ram(input clk, write, input [{top_bit}:0] address, input [7:0] data, output reg [7:0] q);
  reg [7:0] words[0:{last}];
  {contents}
  always @(posedge clk) begin
    if (write) words[address] <= data;
    q <= words[address];
  end
endmodule
"""


@pytest.fixture
def notes_on(tmp_path):
    def notes(depth, contents):
        text = RAM.format(top_bit=(depth - 1).bit_length() - 1, last=depth - 1, contents=contents)
        (tmp_path / "ram.v").write_text(text)
        return " ".join(upset(Rtl(tmp_path / "ram.v", "ram"), cycles=4, trials=1).notes)

    return notes


@pytest.mark.parametrize(
    ("whole", "word"), [("initial begin {} end", "words[{}] = 1;"), ("{}", "initial words[{}] = 1;")]
)
def test_the_work_grows_with_the_contents_and_no_faster(notes_on, whole, word):
    def read(depth):
        notes_on(depth, whole.format("\n".join(map(word.format, range(depth)))))

    assert grows_linearly(read, 100)


@pytest.mark.parametrize(
    ("contents", "is_a_race"),
    [
        ("initial words[0] = 1; initial words[1] = 2;", False),
        ("initial begin words[0] = 1; words[0] = 2; end", False),
        ("initial words[0] = 1; initial words[1] = 2; initial words[0] = 3;", True),
    ],
)
def test_only_a_word_that_two_initial_blocks_set_is_a_race(notes_on, contents, is_a_race):
    assert ("two initial blocks set words" in notes_on(2, contents)) == is_a_race
