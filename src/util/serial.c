#include "util/serial.h"

/* The C library's termios knows only the standard rates, so this file speaks the kernel's. */
#include <asm/termbits.h>
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "util/alloc.h"
#include "util/log.h"
#include "util/number.h"

enum { BAUD_TOLERANCE_PERMILLE = 25, PC_UART_BASE = 115200 };

bool serial_check_format(const char *format, struct error *error)
{
	return (strlen(format) == 3 && strchr("78", format[0]) && strchr("NEOneo", format[1]) &&
		strchr("12", format[2])) ||
	       FAIL(error,
		    "'%.20s' is no line format; write 7 or 8 data bits, parity N, E or O, and 1 or 2 stop bits, as in "
		    "8E1",
		    format);
}

static int parity_of(const char *format)
{
	return toupper((unsigned char)format[1]);
}

int64_t serial_character_ns(uint32_t baud, const char *format)
{
	return NS_PER_S * (1 + (format[0] - '0') + (parity_of(format) != 'N') + (format[2] - '0')) / baud;
}

int serial_open(const char *path, struct error *error)
{
	const int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);

	if (fd < 0) {
		error_set(error, "cannot open %s: %s", path, strerror(errno));
	} else if (flock(fd, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK) {
		error_set(error, "%s is in use by another port or program", path);
		close(fd);
		return -1;
	}
	return fd;
}

/* Standard rates go by their codes, which is all that older drivers and stty understand. */
static tcflag_t baud_code(uint32_t baud)
{
	static const uint32_t codes[][2] = { { 300, B300 },	  { 600, B600 },       { 1200, B1200 },
					     { 2400, B2400 },	  { 4800, B4800 },     { 9600, B9600 },
					     { 19200, B19200 },	  { 38400, B38400 },   { 57600, B57600 },
					     { 115200, B115200 }, { 230400, B230400 }, { 460800, B460800 },
					     { 921600, B921600 } };

	for (size_t i = 0; i < COUNT_OF(codes); i++) {
		if (codes[i][0] == baud)
			return codes[i][1];
	}
	return BOTHER;
}

static tcflag_t format_flags(const char *format)
{
	return (format[0] == '7' ? CS7 : CS8) | (parity_of(format) != 'N' ? PARENB : 0) |
	       (parity_of(format) == 'O' ? PARODD : 0) | (format[2] == '2' ? CSTOPB : 0);
}

bool serial_is_pseudo(int fd)
{
	struct stat status;

	return fstat(fd, &status) == 0 && major(status.st_rdev) >= UNIX98_PTY_SLAVE_MAJOR &&
	       major(status.st_rdev) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

/* The driver of a PC's UART rounds its divisor, and still reports the rate that was asked for. */
static uint32_t true_baud(int fd, uint32_t reported)
{
	struct serial_struct uart = { 0 };

	if (!reported || ioctl(fd, TIOCGSERIAL, &uart) < 0 || uart.baud_base != PC_UART_BASE ||
	    uart.type == PORT_UNKNOWN)
		return reported;
	return PC_UART_BASE / MAX_OF((PC_UART_BASE + reported / 2) / reported, 1U);
}

bool serial_configure(int fd, const char *path, uint32_t baud, const char *format, struct error *error)
{
	struct termios2 line = { 0 };

	if (!serial_check_format(format, error))
		return false;
	if (ioctl(fd, TCGETS2, &line) < 0)
		return FAIL(error, "%s is not a serial line: %s", path, strerror(errno));
	line = (struct termios2){ .c_iflag = IGNBRK | INPCK,
				  .c_cflag = CREAD | CLOCAL | baud_code(baud) | format_flags(format),
				  .c_cc[VMIN] = 1,
				  .c_ispeed = baud,
				  .c_ospeed = baud };
	if (ioctl(fd, TCSETS2, &line) < 0 || ioctl(fd, TCGETS2, &line) < 0)
		return FAIL(error, "%s does not take %" PRIu32 " baud %s: %s", path, baud, format, strerror(errno));

	const uint32_t found = true_baud(fd, line.c_ospeed);
	if (llabs((int64_t)found - baud) * 1000 > (int64_t)baud * BAUD_TOLERANCE_PERMILLE)
		return FAIL(error, "%s does not take %" PRIu32 " baud; it would run at %" PRIu32, path, baud, found);
	if ((line.c_cflag & (CSIZE | PARENB | PARODD | CSTOPB)) != format_flags(format) && !serial_is_pseudo(fd))
		return FAIL(error, "%s does not take the format %s", path, format);
	return true;
}

bool serial_rs485_stalls(const char *path)
{
	char *device = realpath(path, NULL);
	const bool is_pl011 = device && strncmp(device, "/dev/ttyAMA", strlen("/dev/ttyAMA")) == 0;

	free(device);
	return is_pl011;
}

bool serial_enable_rs485(int fd, const char *path, struct error *error)
{
	static atomic_flag has_warned = ATOMIC_FLAG_INIT;
	struct serial_rs485 mode = { 0 };

	if (serial_rs485_stalls(path) && !atomic_flag_test_and_set(&has_warned))
		log_warning("rs485 on %s stalls a CPU for milliseconds after each frame; use a direction pin", path);
	if (ioctl(fd, TIOCGRS485, &mode) == 0) {
		if (!(mode.flags & (SER_RS485_RTS_ON_SEND | SER_RS485_RTS_AFTER_SEND)))
			mode.flags |= SER_RS485_RTS_ON_SEND;
		mode.flags |= SER_RS485_ENABLED;
		if (ioctl(fd, TIOCSRS485, &mode) == 0 && ioctl(fd, TIOCGRS485, &mode) == 0 &&
		    mode.flags & SER_RS485_ENABLED)
			return true;
	}
	return FAIL(error, "the driver of %s has no RS-485 mode", path);
}

void serial_drain(int fd)
{
	ioctl(fd, TCSBRK, 1); /* tcdrain() */
}

bool serial_has_sent_all(int fd)
{
	int queued = 0;
	unsigned status = 0;

	if (ioctl(fd, TIOCOUTQ, &queued) == 0 && queued > 0)
		return false;
	if (ioctl(fd, TIOCSERGETLSR, &status) == 0)
		return status & TIOCSER_TEMT;
	serial_drain(fd);
	return true;
}

void serial_discard_input(int fd)
{
	ioctl(fd, TCFLSH, TCIFLUSH);
}

void serial_close(int fd)
{
	if (fd < 0)
		return;
	/* On a pseudo-terminal this would take back what the other end has yet to read. */
	if (!serial_is_pseudo(fd))
		ioctl(fd, TCFLSH, TCOFLUSH);
	close(fd);
}
