"""pymodbus as a master and as a gateway. Debian 12 has 3.0 and Debian 13 has 3.8, and only this file tells them apart.

Both take `count=` and `slave=` by name only.
"""

import asyncio
import contextlib
import threading

import pymodbus
from harness import PATIENCE_S
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext

IS_OLD = pymodbus.__version__.startswith("3.0.")
if IS_OLD:
    from pymodbus import diag_message, mei_message, other_message, transaction
    from pymodbus.server.async_io import ModbusTcpServer

    FRAMERS = {
        "tcp": transaction.ModbusSocketFramer,
        "rtu": transaction.ModbusRtuFramer,
        "ascii": transaction.ModbusAsciiFramer,
    }
else:
    from pymodbus.pdu import ExceptionResponse, bit_message, diag_message, mei_message, other_message
    from pymodbus.server import ModbusTcpServer

    FRAMERS = {"tcp": pymodbus.FramerType.SOCKET, "rtu": pymodbus.FramerType.RTU, "ascii": pymodbus.FramerType.ASCII}

    async def read_bits(request, station, unchecked=bit_message.ReadCoilsRequest.update_datastore):
        """3.8 checks the addresses of every request but these."""
        if station.validate(request.function_code, request.address, request.count):
            return await unchecked(request, station)
        return ExceptionResponse(request.function_code, ExceptionResponse.ILLEGAL_ADDRESS)

    bit_message.ReadCoilsRequest.update_datastore = read_bits

REQUESTS = {
    "exception status": other_message.ReadExceptionStatusRequest,
    "loop back": diag_message.ReturnQueryDataRequest,
    "slave id": other_message.ReportSlaveIdRequest,
    "device information": mei_message.ReadDeviceInformationRequest,
}


def master(framing, place):
    """`place` is a TCP port of this machine for "tcp", else a serial device."""
    if framing == "tcp":
        return ModbusTcpClient("127.0.0.1", port=place, timeout=PATIENCE_S)
    options = {"strict": False} if IS_OLD else {}
    return ModbusSerialClient(place, framer=FRAMERS[framing], baudrate=115200, timeout=10, **options)


def ask(client, name, *arguments):
    """Sends one of REQUESTS to station 1."""
    if IS_OLD:
        return client.execute(REQUESTS[name](*arguments, unit=1))
    return client.execute(False, REQUESTS[name](*arguments, dev_id=1))


class Station(ModbusSlaveContext):
    """400 items in each table. It notes each request as (function, start, count)."""

    def __init__(self):
        # pymodbus numbers the items from 1.
        super().__init__(**{name: ModbusSequentialDataBlock(1, [0] * 400) for name in ("co", "di", "hr", "ir")})
        self.requests = []

    def validate(self, function, start, count=1):
        self.requests.append((function, start, count))
        return super().validate(function, start, count)


@contextlib.contextmanager
def gateway(port, stations, framing="tcp"):
    """A server that is silent for the stations that it lacks."""
    loop, context = asyncio.new_event_loop(), ModbusServerContext(stations, single=False)
    options = {"framer": FRAMERS[framing], "address": ("127.0.0.1", port), "ignore_missing_slaves": True}

    async def start():
        server = ModbusTcpServer(context, **options, **({"allow_reuse_address": True} if IS_OLD else {}))
        task = asyncio.create_task(server.serve_forever(**({} if IS_OLD else {"background": True})))
        await (server.serving if IS_OLD else task)
        return server, task

    async def stop():
        for handler in list(server.active_connections.values()):
            if handler.transport:
                handler.transport.close()
        await server.shutdown()
        task.cancel()
        await asyncio.gather(task, return_exceptions=True)

    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        server, task = asyncio.run_coroutine_threadsafe(start(), loop).result(PATIENCE_S)
        try:
            yield
        finally:
            asyncio.run_coroutine_threadsafe(stop(), loop).result(PATIENCE_S)
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
