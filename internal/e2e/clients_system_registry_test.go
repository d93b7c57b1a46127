//go:build clients

package e2e

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const imageManifestType = "application/vnd.oci.image.manifest.v1+json"

// startRegistry returns the address of a registry that allows deleting.
func startRegistry(t *testing.T) string {
	dir, address, hash := t.TempDir(), freeAddress(t), teamPasswordHash()
	config := writeIn(t, dir, "config.yml", fmt.Sprintf(`{version: 0.1, http: {addr: %q},
 storage: {filesystem: {rootdirectory: %q}, delete: {enabled: true}}, auth: {htpasswd: {realm: images, path: %q}}}`,
		address, dir, writeIn(t, dir, "htpasswd", "dana:"+hash+"\nlee:"+hash+"\n")))
	awaitPort(t, launch(t, exec.Command("docker-registry", "serve", config)), address)
	return address
}

// imageFolder is an image of one layer, in the layout of skopeo's dir: transport.
type imageFolder struct{ dir, manifest, layerDigest string }

// addImage writes a new image to dir. Its layer is larger than any body that Stepgate reads.
func addImage(t *testing.T, dir string) imageFolder {
	add := func(mediaType, content string) (digest, descriptor string) {
		digest = "sha256:" + filepath.Base(writeIn(t, dir, fmt.Sprintf("%x", sha256.Sum256([]byte(content))), content))
		return digest, fmt.Sprintf(`{"mediaType":"application/vnd.oci.image.%s","digest":%q,"size":%d}`, mediaType, digest, len(content))
	}
	digest, layer := add("layer.v1.tar", "layer"+incompressible(2<<20))
	_, config := add("config.v1+json", `{"architecture":"amd64","os":"linux","rootfs":{"type":"layers","diff_ids":["`+digest+`"]}}`)
	manifest := `{"schemaVersion":2,"mediaType":"` + imageManifestType + `","config":` + config + `,"layers":[` + layer + `]}`
	writeIn(t, dir, "manifest.json", manifest)
	writeIn(t, dir, "version", "Directory Transport Version: 1.1\n")
	return imageFolder{dir, manifest, digest}
}

// skopeo keeps its cache of layers in home. Run by root, it does so only if it is given another user id.
func skopeo(home string, args ...string) *exec.Cmd {
	cmd := exec.Command("skopeo", append([]string{"--insecure-policy"}, args...)...)
	cmd.Env = []string{"HOME=" + home, "XDG_RUNTIME_DIR=" + home, "_CONTAINERS_ROOTLESS_UID=1000", "PATH=" + os.Getenv("PATH")}
	return cmd
}

func TestClientSkopeoChangesAnImageOnlyOnceItsCallerApproves(t *testing.T) {
	t.Parallel()
	address, home := startRegistry(t), t.TempDir()
	f := followRecipe(t, "docker-registry", "127.0.0.1:5000", address)
	dana, lee := f.withPasskey("registry:dana"), f.withPasskey("registry:lee")
	first, second, remote := addImage(t, t.TempDir()), addImage(t, t.TempDir()), "docker:"+f.proxy[len("http:"):]+"/team/app:v1"
	push := func(name string, image imageFolder) *exec.Cmd {
		return skopeo(home, "copy", "--preserve-digests", "--dest-tls-verify=false", "--dest-creds", name+":"+teamPassword, "dir:"+image.dir, remote)
	}
	stored := func(path string) answer {
		return curlAs(t, "dana", "http://"+address+"/v2/"+path, "-H", "Accept: "+imageManifestType)
	}
	const tag = "team/app/manifests/v1"
	f.passesOnlineCheck("registry")
	f.asksBrowserForPassword("http://"+address, "DELETE /v2/"+tag)

	danasLink := printedLinkIn(t, fails(t, push("dana", first)))
	lee.cannotApprove(danasLink)
	lee.approveByPasskey(printedLinkIn(t, fails(t, push("lee", first))))
	contains(t, fails(t, push("dana", first)), "This needs approval")
	curlAs(t, "", "-X", "PUT", f.proxy+"/v2/"+tag, "-H", "Content-Type: "+imageManifestType, "--data-binary", first.manifest,
		"-H", basicLine("lee"), "-H", basicLine("dana")).is("401 invalid_token")
	stored(tag).is("404")

	equal(t, dana.approveByPasskey(danasLink).str("summary"), "Push team/app:v1")
	contains(t, fails(t, push("dana", second)), "This needs approval") // The approval is of one image.
	succeeds(t, push("dana", first))
	equal(t, stored(tag).body, first.manifest)

	pulled := t.TempDir()
	succeeds(t, skopeo(home, "copy", "--src-tls-verify=false", "--src-creds", "lee:"+teamPassword, remote, "dir:"+pulled))
	equal(t, string(must(os.ReadFile(filepath.Join(pulled, "manifest.json")))), first.manifest)

	overwriting := printedLinkIn(t, fails(t, push("dana", second)))
	equal(t, stored(tag).body, first.manifest)
	dana.approveByPasskey(overwriting)
	succeeds(t, push("dana", second))
	equal(t, stored(tag).body, second.manifest)

	curlAs(t, "dana", "-X", "DELETE", f.proxy+"/v2/team/app/blobs/"+second.layerDigest).is("403 otp_required")
	stored("team/app/blobs/" + second.layerDigest).is("200")

	uploads, mount := f.proxy+"/v2/team/other/blobs/uploads/", "from=team/app&mount="+second.layerDigest
	curlAs(t, "dana", "-X", "POST", uploads+"?"+mount).is("403 otp_required")
	mounting := curlAs(t, "dana", uploads, "-d", mount).approvalLink()
	stored("team/other/blobs/" + second.layerDigest).is("404")
	dana.approveByPasskey(mounting)
	curlAs(t, "dana", uploads, "-d", mount).is("201")
	stored("team/other/blobs/" + second.layerDigest).is("200")

	// skopeo tries to mount a layer that it knows from another repository, and uploads the layer when that is refused.
	promote := []string{"copy", "--src-tls-verify=false", "--dest-tls-verify=false", "--src-creds", "lee:" + teamPassword,
		"--dest-creds", "lee:" + teamPassword, remote, strings.Replace(remote, "team/app", "live/app", 1)}
	equal(t, lee.approveByPasskey(printedLinkIn(t, fails(t, skopeo(home, promote...)))).str("summary"), "Push live/app:v1")
	contains(t, lee.call("GET /mfa/approvals").is("200").body, "Copy a layer from team/app to live/app")
	succeeds(t, skopeo(home, promote...))
	stored("live/app/manifests/v1").is("200")

	deletion := []string{"delete", "--tls-verify=false", "--creds", "dana:" + teamPassword, remote}
	deleting := printedLinkIn(t, fails(t, skopeo(home, deletion...)))
	stored(tag).is("200")
	contains(t, dana.approveByPasskey(deleting).str("summary"), "Delete team/app@sha256:")
	succeeds(t, skopeo(home, deletion...))
	stored(tag).is("404")
}

func TestClientSkopeoPushesSeveralPlatformsWithOneApproval(t *testing.T) {
	t.Parallel()
	address, home, dir := startRegistry(t), t.TempDir(), t.TempDir()
	f := followRecipe(t, "docker-registry", "127.0.0.1:5000", address)
	dana := f.withPasskey("registry:dana")
	var platforms []string
	for _, architecture := range []string{"amd64", "arm64"} {
		manifest := addImage(t, dir).manifest
		sum := sha256.Sum256([]byte(manifest))
		writeIn(t, dir, fmt.Sprintf("%x.manifest.json", sum), manifest)
		platforms = append(platforms, fmt.Sprintf(`{"mediaType":%q,"digest":"sha256:%x","size":%d,"platform":{"os":"linux","architecture":%q}}`,
			imageManifestType, sum, len(manifest), architecture))
	}
	const indexType = "application/vnd.oci.image.index.v1+json"
	index := `{"schemaVersion":2,"mediaType":"` + indexType + `","manifests":[` + strings.Join(platforms, ",") + `]}`
	writeIn(t, dir, "manifest.json", index)
	push := []string{"copy", "--all", "--dest-tls-verify=false", "--dest-creds", "dana:" + teamPassword,
		"dir:" + dir, "docker:" + f.proxy[len("http:"):] + "/team/app:v1"}
	tagged := []string{"http://" + address + "/v2/team/app/manifests/v1", "-H", "Accept: " + indexType}

	said := fails(t, skopeo(home, push...))
	equal(t, strings.Count(said, "This needs approval"), 2) // skopeo has tried the index in two formats.
	link := printedLinkIn(t, said)
	curlAs(t, "dana", tagged...).is("404")
	equal(t, dana.approveByPasskey(link).str("summary"), "Push team/app:v1")
	succeeds(t, skopeo(home, push...))
	contains(t, curlAs(t, "dana", tagged...).is("200").body, "amd64", "arm64")
}
