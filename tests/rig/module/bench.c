/*
 * A kernel module with the hardware that Linux has no simulator for. Its parameters are the test's hands and eyes.
 *
 * - An I2C bus that can break. Its chips are plain registers, but those at 0x20 and 0x21 have the pins
 *   of a PCA9554 and an MCP23008. What is written to their input register is what the outside applies.
 * - An ADC, "bare", that always reads 1000. Channel 0 has no scale, and that of channel 1 cannot be read.
 * - A PWM chip, "ehrpwm", whose two channels share a period until they are unexported, as a BeagleBone's do.
 */
#include <linux/i2c.h>
#include <linux/iio/iio.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/pwm.h>

enum { ADDRESSES = 128, FIRST_EXPANDER = 0x20, EXPANDERS = 2 };

static const struct expander {
	u8 input, output, direction;
} expanders[EXPANDERS] = { { 0, 1, 3 }, { 9, 10, 0 } };

static u16 registers[ADDRESSES][256];
static bool broken;
static unsigned int held; /* pins of both expanders on which the outside wins over an output */
static unsigned int pins[EXPANDERS], rises[EXPANDERS]; /* as of the last transfer; rises are those of pin 0 */
module_param(broken, bool, 0644);
module_param(held, uint, 0644);
module_param_array(pins, uint, NULL, 0444);
module_param_array(rises, uint, NULL, 0444);

static void settle_pins(unsigned int number)
{
	const u16 *chip = registers[FIRST_EXPANDER + number];
	const struct expander *layout = &expanders[number];
	const u8 outside = chip[layout->direction] | held;
	const u8 levels = (chip[layout->input] & outside) | (chip[layout->output] & ~outside);

	rises[number] += levels & ~pins[number] & 1;
	pins[number] = levels;
}

static void write_register(u16 address, u8 command, u16 value)
{
	registers[address][command] = value;
	if (address >= FIRST_EXPANDER && address < FIRST_EXPANDER + EXPANDERS)
		settle_pins(address - FIRST_EXPANDER);
}

static u16 read_register(u16 address, u8 command)
{
	const unsigned int number = address - FIRST_EXPANDER;

	if (number >= EXPANDERS || command != expanders[number].input)
		return registers[address][command];
	settle_pins(number);
	return pins[number];
}

static int transfer(struct i2c_adapter *adapter, u16 address, unsigned short flags, char direction, u8 command,
		    int size, union i2c_smbus_data *data)
{
	const bool is_block = size == I2C_SMBUS_I2C_BLOCK_DATA, is_write = direction == I2C_SMBUS_WRITE;
	u8 *bytes = is_block ? &data->block[1] : &data->byte;

	if (broken || address >= ADDRESSES)
		return -EREMOTEIO;
	if (size == I2C_SMBUS_WORD_DATA) {
		if (is_write)
			write_register(address, command, data->word);
		else
			data->word = read_register(address, command);
		return 0;
	}
	if (!is_block && size != I2C_SMBUS_BYTE_DATA)
		return -EOPNOTSUPP;
	for (unsigned int i = 0; i < (is_block ? data->block[0] : 1); i++) {
		if (is_write)
			write_register(address, command + i, bytes[i]);
		else
			bytes[i] = read_register(address, command + i);
	}
	return 0;
}

static u32 abilities(struct i2c_adapter *adapter)
{
	return I2C_FUNC_SMBUS_BYTE_DATA | I2C_FUNC_SMBUS_WORD_DATA | I2C_FUNC_SMBUS_I2C_BLOCK;
}

static const struct i2c_algorithm algorithm = { .smbus_xfer = transfer, .functionality = abilities };
static struct i2c_adapter bus = { .owner = THIS_MODULE, .algo = &algorithm, .name = "bench" };

static int convert(struct iio_dev *adc, const struct iio_chan_spec *channel, int *value, int *fraction, long what)
{
	*value = 1000;
	return what == IIO_CHAN_INFO_RAW ? IIO_VAL_INT : -EINVAL;
}

static const struct iio_info adc_operations = { .read_raw = convert };
static const struct iio_chan_spec adc_channels[] = {
	{ .type = IIO_VOLTAGE, .indexed = 1, .channel = 0, .info_mask_separate = BIT(IIO_CHAN_INFO_RAW) },
	{ .type = IIO_VOLTAGE,
	  .indexed = 1,
	  .channel = 1,
	  .info_mask_separate = BIT(IIO_CHAN_INFO_RAW) | BIT(IIO_CHAN_INFO_SCALE) },
};

static u64 periods[2];

static int set_wave(struct pwm_chip *chip, struct pwm_device *channel, const struct pwm_state *state)
{
	const u64 other = periods[!channel->hwpwm];

	if (!state->enabled)
		return 0;
	if (other && other != state->period)
		return -EINVAL;
	periods[channel->hwpwm] = state->period;
	return 0;
}

static void free_channel(struct pwm_chip *chip, struct pwm_device *channel)
{
	periods[channel->hwpwm] = 0;
}

static const struct pwm_ops pwm_operations = { .apply = set_wave, .free = free_channel, .owner = THIS_MODULE };
static struct pwm_chip pair = { .ops = &pwm_operations, .npwm = 2 };

static int probe(struct platform_device *device)
{
	struct iio_dev *adc = devm_iio_device_alloc(&device->dev, 0);

	if (!adc)
		return -ENOMEM;
	adc->name = "bare";
	adc->info = &adc_operations;
	adc->modes = INDIO_DIRECT_MODE;
	adc->channels = adc_channels;
	adc->num_channels = ARRAY_SIZE(adc_channels);
	pair.dev = &device->dev;
	return devm_iio_device_register(&device->dev, adc) ?: devm_pwmchip_add(&device->dev, &pair);
}

static struct platform_driver driver = { .probe = probe, .driver.name = "ehrpwm" };

/* The ADC and the PWM chip are there while the device is bound to its driver, which at first it is not. */
static int __init start(void)
{
	struct platform_device *device = platform_device_register_simple("ehrpwm", PLATFORM_DEVID_NONE, NULL, 0);
	const int result = PTR_ERR_OR_ZERO(device) ?: platform_driver_register(&driver);

	if (result == 0)
		device_release_driver(&device->dev);
	return result ?: i2c_add_adapter(&bus);
}

module_init(start);
MODULE_LICENSE("Dual MIT/GPL");
