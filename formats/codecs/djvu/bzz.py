"""DjVu's compression of directories and outlines: block sorting, and the ZP arithmetic coder."""

import struct
from itertools import accumulate

from ...errors import MalformedError

# The ZP coder's states, as the DjVu specification fixes them: the step, the threshold for
# adapting, and the next state after the more and the less probable bit.
_TABLE = """
    800000005491 800000000304 800000000403 6BBD10A50501 6BBD10A50602 5D451F280703 5D451F280804
    51B92BD30905 51B92BD30A06 481336E30B07 481336E30C08 3FD5408C0D09 3FD5408C0E0A 38B148FD0F0B
    38B148FD100C 3275505D110D 3275505D120E 2CFD56D0130F 2CFD56D01410 28255C711511 28255C711612
    23AB615B1713 23AB615B1814 1F8765A51915 1F8765A51A16 1BBB69621B17 1BBB69621C18 18456CA21D19
    18456CA21E1A 15236F741F1B 15236F74201C 125371E6211D 125371E6221E 0FCF7404231F 0FCF74042420
    0D9575D62521 0D9575D62622 0B9D77682723 0B9D77682824 09E378C22925 09E378C22A26 086179EA2B27
    086179EA2C28 07117AE72D29 07117AE72E2A 05F17BBE2F2B 05F17BBE302C 04F97C75312D 04F97C75322E
    04257D0F332F 04257D0F3430 03717D913531 03717D913632 02D97DFE3733 02D97DFE3834 02597E5A3935
    02597E5A3A36 01ED7EA63B37 01ED7EA63C38 01937EE63D39 01937EE63E3A 01497F1A3F3B 01497F1A403C
    010B7F45413D 010B7F45423E 00D57F6B433F 00D57F6B4440 00A57F8D4541 00A57F8D4642 007B7FAA4743
    007B7FAA4844 00577FC34945 00577FC34A46 003B7FD74B47 003B7FD74C48 00237FE74D49 00237FE74E4A
    00137FF24F4B 00137FF2504C 00077FFA514D 00077FFA524E 00017FFF514F 00017FFF5250 569500000955
    24EE000056E2 800000000506 0D30000058B0 481A0000598F 048100005A8A 357900005B8D 017A00005C70
    24EF00005D87 007B00005E68 197800005F85 002800006064 10CA00006181 000D00005262 0B5D0000637F
    003400004C48 078A0000657D 00A000004666 050F0000677B 01170000423C 035800006979 01EA00006A6E
    023400006B77 01440000426C 017300006D75 023400003C36 00F500006F73 035300003830 00A100004571
    05C500007286 011A0000413B 03CF00007484 01AA00003D37 028500007682 028600003933 01AB00007880
    03D30000352F 011A00007A7E 05C500003129 00BA00007C3E 08AD00002B25 007A00004842 0CCC0000271F
    01EB00003C36 130200002119 02E600003832 1B8100001D83 045E0000342E 24EF00001711 069000003028
    28650000170F 09DE00002A88 398700008907 0DC800002620 2C990000158B 10CA00008CAC 3B5F00000F09
    0B5D00008EAA 569500000955 078A000090A8 800000008DF8 050F000092A6 24EE000093F7 0358000094A4
    0D30000095C5 0234000096A2 04810000975F 0173000098A0 017A000099AD 00F500009A9E 007B00009BA5
    00A10000469C 002800009DA1 011A0000423C 000D0000519F 01AA00003E38 003400004B47 028600003A34
    00A0000045A3 03D300003630 01170000413B 05C50000322A 01EA0000A7AB 08AD00002C26 0144000041A9
    0CCC00002820 023400003B35 13020000221A 03530000372F 1B8100001EAE 05C50000AFC1 24EF00001812
    03CF0000B1BF 2B740000B2DE 02850000B3BD 201D0000B4DA 01AB0000B5BB 17150000B6D8 011A0000B7B9
    0FB70000B8D6 00BA0000453D 0A670000BAD4 01EB00003B35 06E70000BCD2 02E600003731 04960000BED0
    045E0000332D 030D0000C0CE 069000002F27 02060000C2CC 09DE000029C3 01550000C4CA 0DC80000251F
    00E10000C6C8 2B740000C7F3 009400004840 201D0000C9EF 018800003E38 17150000CBED 025200003A34
    0FB70000CDEB 038300003630 0A670000CFE9 05470000322C 06E70000D1E7 07E200002E26 04960000D3E5
    0BC000002822 030D0000D5E3 11780000241C 02060000D7E1 19DA00001E16 01550000D9DF 24EF00001A10
    00E10000DBDD 320E000014DC 00940000473F 432A00000E08 018800003D37 447D00000EE0 025200003933
    5ECE00000802 03830000352F 80000000E457 05470000312B 481A0000E6F6 07E200002D25 35790000E8F4
    0BC000002721 24EF0000EAEE 11780000231B 197800008AEC 19DA00001D15 286500001810 24EF0000190F
    39870000F008 320E000013F1 2C99000016F2 432A00000D07 3B5F0000100A 447D00000DF5 569500000A02
    5ECE00000701 80000000F453 80000000F9FA 569500000A02 481A0000598F 481A0000E6F6
"""
_STATES = list(struct.iter_unpack(">HHBB", bytes.fromhex(_TABLE)))
_MARKER = 256  # the index that stands for the end of a block
_RANKED = 4  # the bytes at the front of the list are kept in order of recent frequency


class _Decoder:
    def __init__(self, data: bytes) -> None:
        self._bits = (byte >> shift & 1 for byte in data for shift in range(7, -1, -1))
        self._contexts = [0] * 260
        self._low = self._code = 0
        for _ in range(16):
            self._shift()

    def plain(self, count: int) -> int:
        """Decodes a number whose bits each have a probability of one half."""
        number = 0
        for _ in range(count):
            number = 2 * number + self._is_less_probable(0x8000 + (self._low >> 1))
        return number

    def place(self, last: int) -> int:
        """Decodes the next byte's move-to-front index: its bit length, then its bits."""
        for place in (0, 1):
            if self._bit(3 * place + min(last, 2)):
                return place
        for length in range(1, 8):
            first, place = 4 + (1 << length), 1
            if self._bit(first):
                for _ in range(length):
                    place = 2 * place + self._bit(first + place)
                return place
        return _MARKER

    def _bit(self, context: int) -> int:
        state, low = self._contexts[context], self._low
        step, threshold, after_more, after_less = _STATES[state]
        if (split := low + step) <= min(self._code, 0x7FFF):
            self._low = split
        elif self._is_less_probable(min(split, 0x6000 + (split + low >> 2))):
            self._contexts[context] = after_less
            return ~state & 1
        elif low >= threshold:
            self._contexts[context] = after_more
        return state & 1

    def _is_less_probable(self, split: int) -> bool:
        if split <= self._code:
            self._low = split
            self._shift()
            return False
        self._low += 0x10000 - split
        self._code += 0x10000 - split
        while self._low >= 0x8000:
            self._shift()
        return True

    def _shift(self) -> None:
        self._low = self._low << 1 & 0xFFFF
        self._code = (self._code << 1 | next(self._bits, 1)) & 0xFFFF


def decompress(data: bytes, most: int) -> bytes:
    """Refuses to make more than `most` bytes."""
    decoder, made = _Decoder(data), b""
    while size := decoder.plain(24):
        if (most := most - size) < -1:
            raise MalformedError("a compressed chunk is too long")
        made += _invert_block_sort(_decode_sorted_block(decoder, size))
    return made


def _decode_sorted_block(decoder: _Decoder, size: int) -> list[int]:
    """The bytes, with -1 for the marker."""
    speed = decoder.plain(1) and 1 + decoder.plain(1)
    order, counts, step, place, block = list(range(256)), [0] * _RANKED, 4, 3, []
    for _ in range(size):
        if (place := decoder.place(place)) == _MARKER:
            block.append(-1)
            continue
        if (step := step + (step >> speed)) > 1 << 28:
            step, counts = step >> 24, [count >> 24 for count in counts]
        rank = min(place, _RANKED - 1)
        count = step + (counts[place] if place < _RANKED else 0)
        del counts[rank]
        while rank and count >= counts[rank - 1]:
            rank -= 1
        counts.insert(rank, count)
        block.append(order.pop(place))
        order.insert(rank, block[-1])
    return block


def _invert_block_sort(block: list[int]) -> bytes:
    """Undoes the Burrows-Wheeler transform."""
    seen, ranks = [0] * 257, []
    for byte in block:
        ranks.append(seen[byte])
        seen[byte] += 1
    starts, at, backwards = list(accumulate(seen, initial=1)), 0, bytearray()
    while seen[-1] == 1 and block[at] >= 0:
        backwards.append(block[at])
        at = starts[block[at]] + ranks[at]
    if seen[-1] != 1 or len(backwards) != len(block) - 1:
        raise MalformedError("a compressed chunk is invalid")
    return bytes(backwards[::-1])
