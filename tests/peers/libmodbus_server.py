"""A stock libmodbus server with 200 of everything, as `tcp` or as `rtu DEVICE`."""

import ctypes
import socket
import sys

lib = ctypes.CDLL("libmodbus.so.5")
for maker in (lib.modbus_new_tcp, lib.modbus_new_rtu, lib.modbus_mapping_new):
    maker.restype = ctypes.c_void_p
mapping = ctypes.c_void_p(lib.modbus_mapping_new(200, 200, 200, 200))
request = ctypes.create_string_buffer(300)

if sys.argv[1] == "tcp":
    context = ctypes.c_void_p(lib.modbus_new_tcp(b"127.0.0.1", 0))
    listener = socket.create_server(("127.0.0.1", 0))
    print(listener.getsockname()[1], flush=True)
    while True:
        with listener.accept()[0] as client:
            lib.modbus_set_socket(context, client.fileno())
            while (size := lib.modbus_receive(context, request)) >= 0:
                lib.modbus_reply(context, request, size, mapping)
else:
    device = sys.argv[2].encode()
    context = ctypes.c_void_p(lib.modbus_new_rtu(device, 9600, ctypes.c_char(b"N"), 8, 1))
    lib.modbus_set_slave(context, 1)
    lib.modbus_set_error_recovery(context, 4)  # After a bad frame it sleeps, and then flushes.
    assert lib.modbus_connect(context) == 0
    print(0, flush=True)
    while True:
        if (size := lib.modbus_receive(context, request)) > 0:
            lib.modbus_reply(context, request, size, mapping)
