// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_codesync_EXPORTS
#define CODESYNC_API __GR_ATTR_EXPORT
#else
#define CODESYNC_API __GR_ATTR_IMPORT
#endif
