/* Go takes its random numbers from this library, which Wine 8 lacks. RtlGenRandom is its forerunner. */
#include <windows.h>
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T length)
{
	return RtlGenRandom(data, (ULONG)length);
}
