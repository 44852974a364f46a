// Which of the kernels this processor can run.
#ifndef FLOCK_KERNELS_H
#define FLOCK_KERNELS_H

#include <sturnus/descriptor.h>

const char *kernel_name(SturnusKernel kernel);
bool kernel_supported(SturnusKernel kernel);
SturnusKernel kernel_best(void);

#endif
