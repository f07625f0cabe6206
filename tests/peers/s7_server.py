"""The C++ server of Snap7, with DB1 and the flags. It prints DB1 for each line that it is given."""

import ctypes
import sys

from snap7.server import Server
from snap7.type import SrvArea

block, flags = (ctypes.c_char * 400)(), (ctypes.c_char * 16)()
# 450.5 as a REAL, -12 as an INT, the bits 0 and 2, and far off 70000 as a DINT.
block[:7], block[300:304] = bytes.fromhex("43e14000 fff4 05"), (70_000).to_bytes(4)
flags[10:12] = (40_000).to_bytes(2)
server = Server(log=False)
server.register_area(SrvArea.DB, 1, block)
server.register_area(SrvArea.MK, 0, flags)
server.start_to("127.0.0.1", int(sys.argv[1]))
print(sys.argv[1], flush=True)
for _ in sys.stdin:
    print(block.raw[:32].hex(), flush=True)
