/* The located areas and their spelling, for the family's table. */
#ifndef RUNGD_FAMILY_IEC_LOCATION_H
#define RUNGD_FAMILY_IEC_LOCATION_H

#include "data/family.h"

enum { IEC_ITEMS = 1024, IEC_BITS = 8 * IEC_ITEMS };

enum iec_area {
	IEC_IX,
	IEC_IW,
	IEC_IB,
	IEC_ID,
	IEC_IL,
	IEC_QX,
	IEC_QW,
	IEC_QB,
	IEC_QD,
	IEC_QL,
	IEC_MX,
	IEC_MW,
	IEC_MB,
	IEC_MD,
	IEC_ML,
	IEC_AREA_COUNT,
	IEC_SIZES = IEC_QX,
};

extern const struct area iec_areas[IEC_AREA_COUNT];

enum address_match iec_parse_address(const char *text, struct address *address, struct error *error);
bool iec_format_address(const struct address *address, struct address_text *out);

#endif
